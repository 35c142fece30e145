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
    return { known.format,
             known.symbols,
             float(total / 2 / known.format.subcarriers() + 1e-10) };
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
            residual += noise.symbol_weights[symbol] * noise.subcarrier_weights[c] *
                        power(known.elements[symbol][c] - response.csi[symbol][c]);
        });
    const double unfitted =
        std::max(0.01, 1 - 1.2 * response.degrees_of_freedom / known.count());
    return residual / (unfitted * unfitted);
}

//! Whether the errors of neighbouring pilots are correlated, which shows that the channel
//! changes in a way that the estimate does not follow.
bool has_correlated_errors(const training& known, const grid& csi, const noise_map& noise)
{
    constexpr int lag = 5; // OFDM symbols since the pilot on the subcarrier below
    double alike = 0, spread = 0;
    for (int symbol = std::max(lag, known.training_symbols); symbol < known.symbols;
         ++symbol) {
        const float symbols =
            noise.symbol_weights[symbol] * noise.symbol_weights[symbol - lag];
        known.for_subcarriers(symbol, [&](int c) {
            if (c == 0)
                return;
            const gr_complex product = times_conjugate(
                known.elements[symbol][c] - csi[symbol][c],
                known.elements[symbol - lag][c - 1] - csi[symbol - lag][c - 1]);
            const float weight =
                symbols * noise.subcarrier_weights[c] * noise.subcarrier_weights[c - 1];
            alike += weight * product.real();
            spread += weight * weight * double(power(product)) / 2;
        });
    }
    return alike > 2.5 * std::sqrt(spread);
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

//! Begins with one spline piece for each cycle of the pilots, and halves their number
//! while that lowers the prediction error.
frequency_response estimate_time_varying(const training& known,
                                         const delay_basis& basis,
                                         const noise_map& noise)
{
    int pieces = std::max(1, (known.symbols + 3) / format::pilot_spacing);
    frequency_response best = estimate_response(known, basis, noise, {}, pieces);
    for (double least = prediction_error(known, best, noise); (pieces /= 2) > 0;) {
        frequency_response response = estimate_response(known, basis, noise, {}, pieces);
        const double found = prediction_error(known, response, noise);
        if (!(found < least))
            break;
        least = found;
        best = std::move(response);
    }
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
        const bool as_assumed = found.uniform == assumed.uniform &&
                                std::abs(std::log(found.floor / assumed.floor)) < 0.4f;
        if (as_assumed || pass == most_passes)
            return { std::move(response), std::move(found) };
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

// The pilots' positions are a fair sample of all resource elements.
double capacity(const format& format, const channel_estimate& channel)
{
    const grid& csi = channel.response.csi;
    const noise_map& noise = channel.noise;
    const training positions{ format, csi, 0, csi.rows() };
    double bits = 0;
    for (int symbol = format.head_symbols(); symbol < csi.rows(); ++symbol) {
        const float weight = noise.symbol_weights[symbol] / noise.floor;
        double product = 1;
        positions.for_subcarriers(symbol, [&](int c) {
            product *= 1 + weight * noise.subcarrier_weights[c] * power(csi[symbol][c]);
            if (product > 1e100)
                bits += std::log2(std::exchange(product, 1));
        });
        bits += std::log2(product);
    }
    return bits / ((csi.rows() - format.head_symbols()) * positions.count(0));
}

} // namespace gr::tcmnoma::ofdm
