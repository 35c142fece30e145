// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/channel_estimator.h"

#include "link/arithmetic.h"
#include "link/estimation/common_factor.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int most_passes = 3;

training head_of(const training& known)
{
    return {
        known.format, known.elements, known.training_symbols, known.training_symbols
    };
}

//! A uniform noise map, from the difference between the preamble's two OFDM symbols.
noise_map initial_noise(const training& known)
{
    double difference = 0, both = 0;
    for (int c = 0; c < known.format.subcarriers(); ++c) {
        difference += power(known.elements[0][c] - known.elements[1][c]);
        both += power(known.elements[0][c]) + power(known.elements[1][c]);
    }
    const double total = std::max(difference, 1e-4 * both);
    return { known.format, float(total / 2 / known.format.subcarriers() + 1e-10) };
}

//! The expected error on resource elements that the estimate did not use, by generalised
//! cross-validation.
double prediction_error(const training& known,
                        const frequency_response& response,
                        const noise_map& noise)
{
    double residual = 0;
    for (int symbol = 0; symbol < known.symbols; ++symbol)
        known.for_subcarriers(symbol, [&](int c) {
            residual += noise[symbol][c] *
                        power(known.elements[symbol][c] - response.csi[symbol][c]);
        });
    const double unfitted =
        std::max(0.01, 1 - 1.2 * response.degrees_of_freedom / known.count());
    return residual / (unfitted * unfitted);
}

//! Visits each pilot together with the one `lag` OFDM symbols earlier and `shift`
//! subcarriers higher. It gives their weighted product, after subtracting any `csi`.
template <typename Visit>
void for_pilot_pairs(const training& known,
                     const grid* csi,
                     const noise_map& noise,
                     int lag,
                     int shift,
                     Visit visit)
{
    const auto value = [&](int symbol, int c) {
        return noise[symbol][c] *
               (known.elements[symbol][c] - (csi ? (*csi)[symbol][c] : 0));
    };
    const training pilots{ known.format, known.elements, 0, known.symbols };
    for (int symbol = lag + 1; symbol < known.symbols; ++symbol)
        pilots.for_subcarriers(symbol, [&](int c) {
            if (c + shift >= 0 && c + shift < noise.width)
                visit(times_conjugate(value(symbol, c), value(symbol - lag, c + shift)));
        });
}

//! Whether the errors of neighbouring pilots are correlated, which shows that the channel
//! changes in a way that the estimate does not follow.
bool has_correlated_errors(const training& known, const grid& csi, const noise_map& noise)
{
    float alike = 0, spread = 0;
    for_pilot_pairs(known, &csi, noise, 2, 2, [&](gr_complex product) {
        alike += product.real();
        spread += power(product) / 2;
    });
    return alike > 2.5 * std::sqrt(spread);
}

//! The rotation by the mean Doppler shift, for each OFDM symbol. The CFO estimate can
//! miss it if the channel changes much between the pilots of one subcarrier.
std::vector<gr_complex> mean_doppler(const training& known, const noise_map& noise)
{
    // A delay turns these two sums in opposite directions.
    gr_complex up, down;
    for_pilot_pairs(known, nullptr, noise, 2, 2, [&](gr_complex x) { up += x; });
    for_pilot_pairs(known, nullptr, noise, 3, -3, [&](gr_complex x) { down += x; });
    std::vector<gr_complex> factors(known.symbols);
    for (int symbol = 0; symbol < known.symbols; ++symbol)
        factors[symbol] = phasor(symbol * (std::arg(up) / 4 + std::arg(down) / 6));
    return factors;
}

frequency_response
estimate_static(const training& known, const delay_basis& basis, const noise_map& noise)
{
    const frequency_response head =
        estimate_response(head_of(known), basis, noise, {}, 0);
    common_factor common = track_common_factor(known, head.csi, noise);
    if (common.degrees_of_freedom < 1.01)
        common.factors.clear();
    frequency_response response =
        estimate_response(known, basis, noise, common.factors, 0);
    response.degrees_of_freedom += common.degrees_of_freedom - 1;
    return response;
}

/*!
 * Chooses the number of spline pieces with the lowest prediction error, beginning with
 * one for each cycle of the pilots.
 *
 * At the edges of the band and the end of the burst, the pilots hardly determine a fine
 * spline. The difference from the next finer one shows where that is.
 */
frequency_response estimate_time_varying(const training& known,
                                         const delay_basis& basis,
                                         const noise_map& noise)
{
    struct trial {
        frequency_response response;
        double error;
    };
    const auto rotation = mean_doppler(known, noise);
    const auto fit = [&](int pieces) {
        frequency_response response =
            estimate_response(known, basis, noise, rotation, pieces);
        const double error = prediction_error(known, response, noise);
        return trial{ std::move(response), error };
    };
    const int first = std::max(1, (known.symbols + 3) / format::pilot_spacing);
    int more = first + (first + 1) / 2;
    trial chosen = fit(first), finer = fit(more);
    const auto too_coarse = [&] {
        return finer.error < chosen.error ||
               has_correlated_errors(known, finer.response.csi, noise);
    };
    if (too_coarse()) {
        do
            chosen = std::exchange(finer, fit(more += (more + 1) / 2));
        while (3 * more < known.symbols && too_coarse());
    } else {
        for (int fewer = first / 2; fewer > 0; fewer /= 2) {
            trial coarser = fit(fewer);
            if (!(coarser.error < chosen.error))
                break;
            finer = std::exchange(chosen, std::move(coarser));
        }
    }
    frequency_response best = std::move(chosen.response);
    best.errors.resize(size_t(known.symbols) * noise.width);
    for (size_t at = 0; at < best.errors.size(); ++at)
        best.errors[at] = power(best.csi[0][at] - finer.response.csi[0][at]);

    const common_factor common = track_common_factor(known, best.csi, noise);
    for (int symbol = 0; symbol < known.symbols; ++symbol)
        scale(best.csi[symbol], common.factors[symbol], best.csi.width());
    best.degrees_of_freedom += common.degrees_of_freedom - 1;
    return best;
}

//! Estimates the channel and the noise in turn, until the noise is what the channel
//! estimate assumed.
template <typename Fit>
channel_estimate alternate(const training& known, Fit estimate_with)
{
    noise_map assumed = initial_noise(known);
    for (int pass = 1;; ++pass) {
        frequency_response response = estimate_with(assumed);
        noise_map found = map_noise(known, response.csi, response.degrees_of_freedom);
        const bool as_assumed = found.white == assumed.white &&
                                std::abs(std::log(found.floor / assumed.floor)) < 0.4f;
        if (as_assumed || pass == most_passes) {
            if (!response.errors.empty())
                found.add(std::move(response.errors));
            return { std::move(response), std::move(found) };
        }
        assumed = std::move(found);
    }
}

} // namespace

channel_estimate estimate_head(const training& known, const delay_basis& basis)
{
    return alternate(known, [&](const noise_map& noise) {
        return estimate_response(known, basis, noise, {}, 0);
    });
}

channel_estimate estimate_channel(const training& known, const delay_basis& basis)
{
    return alternate(known, [&](const noise_map& noise) {
        frequency_response fixed = estimate_static(known, basis, noise);
        if (!has_correlated_errors(known, fixed.csi, noise))
            return fixed;
        frequency_response varying = estimate_time_varying(known, basis, noise);
        return prediction_error(known, varying, noise) <
                       prediction_error(known, fixed, noise)
                   ? std::move(varying)
                   : std::move(fixed);
    });
}

// In white noise, the pilots' positions are a fair sample of all resource elements.
double capacity(const format& format, const channel_estimate& channel)
{
    const grid& csi = channel.response.csi;
    const noise_map& noise = channel.noise;
    const training positions{ format, csi, noise.white ? 0 : csi.rows(), csi.rows() };
    double bits = 0;
    for (int symbol = format.head_symbols(); symbol < csi.rows(); ++symbol) {
        const float *weights = noise[symbol], weight = 1 / noise.floor;
        double product = 1;
        positions.for_subcarriers(symbol, [&](int c) {
            product *= 1 + weight * weights[c] * power(csi[symbol][c]);
            if (product > 1e100)
                bits += std::log2(std::exchange(product, 1));
        });
        bits += std::log2(product);
    }
    return bits / ((csi.rows() - format.head_symbols()) * positions.count(0));
}

} // namespace gr::tcmnoma::ofdm
