// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/channel_estimator.h"

#include "link/arithmetic.h"
#include "link/estimation/common_gain.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int most_passes = 3;

training head_of(const training& known)
{
    return { known.format, known.cells, known.whole_rows, known.whole_rows };
}

//! An even map, from the difference between the preamble's two rows.
noise_map first_noise(const training& known)
{
    double difference = 0, both = 0;
    for (int c = 0; c < known.format.carriers(); ++c) {
        difference += power(known.cells[0][c] - known.cells[1][c]);
        both += power(known.cells[0][c]) + power(known.cells[1][c]);
    }
    const double total = std::max(difference, 1e-4 * both);
    return { known.format,
             known.rows,
             float(total / 2 / known.format.carriers() + 1e-10) };
}

//! The error to expect on cells that were not fitted, by generalised cross-validation.
double risk(const training& known, const channel_fit& fit, const noise_map& noise)
{
    double misfit = 0;
    for (int row = 0; row < known.rows; ++row)
        known.for_carriers(row, [&](int c) {
            misfit += noise.row_trust[row] * noise.carrier_trust[c] *
                      power(known.cells[row][c] - fit.gains[row][c]);
        });
    const double unfitted = std::max(0.01, 1 - 1.2 * fit.freedom / known.count());
    return misfit / (unfitted * unfitted);
}

//! Whether the errors of neighbouring pilots are more alike than chance would make them.
bool misfits(const training& known, const grid& gains, const noise_map& noise)
{
    constexpr int lag = 5; // rows back to the pilot on the carrier below
    double alike = 0, spread = 0;
    for (int row = std::max(lag, known.whole_rows); row < known.rows; ++row) {
        const float rows = noise.row_trust[row] * noise.row_trust[row - lag];
        known.for_carriers(row, [&](int c) {
            if (c == 0)
                return;
            const gr_complex product =
                times_conjugate(known.cells[row][c] - gains[row][c],
                                known.cells[row - lag][c - 1] - gains[row - lag][c - 1]);
            const float weight =
                rows * noise.carrier_trust[c] * noise.carrier_trust[c - 1];
            alike += weight * product.real();
            spread += weight * weight * double(power(product)) / 2;
        });
    }
    return alike > 2.5 * std::sqrt(spread);
}

channel_fit
fit_steady(const training& known, const delay_basis& basis, const noise_map& noise)
{
    const channel_fit head = fit_channel(head_of(known), basis, noise, {}, 0);
    common_gain common = track_common_gain(known, head.gains, noise);
    if (common.freedom < 1.01)
        common.factors.clear();
    channel_fit fit = fit_channel(known, basis, noise, common.factors, 0);
    fit.freedom += common.freedom - 1;
    return fit;
}

//! Begins with a piece for each cycle of the pilots, and takes fewer while that helps.
channel_fit
fit_moving(const training& known, const delay_basis& basis, const noise_map& noise)
{
    int pieces = std::max(1, (known.rows + 3) / format::pilot_spacing);
    channel_fit best = fit_channel(known, basis, noise, {}, pieces);
    for (double least = risk(known, best, noise); (pieces /= 2) > 0;) {
        channel_fit fit = fit_channel(known, basis, noise, {}, pieces);
        const double found = risk(known, fit, noise);
        if (!(found < least))
            break;
        least = found;
        best = std::move(fit);
    }
    const common_gain common = track_common_gain(known, best.gains, noise);
    for (int row = 0; row < known.rows; ++row)
        scale(best.gains[row], common.factors[row], best.gains.width());
    best.freedom += common.freedom - 1;
    return best;
}

//! Fits and measures the noise in turn, until the fit had the right weights.
template <typename Fit>
channel_estimate settle(const training& known, Fit fit_with)
{
    noise_map assumed = first_noise(known);
    for (int pass = 1;; ++pass) {
        channel_fit fit = fit_with(assumed);
        noise_map found = map_noise(known, fit.gains, fit.freedom);
        const bool as_assumed = found.even == assumed.even &&
                                std::abs(std::log(found.floor / assumed.floor)) < 0.4f;
        if (as_assumed || pass == most_passes)
            return { std::move(fit), std::move(found) };
        assumed = std::move(found);
    }
}

} // namespace

channel_estimate estimate_head(const training& known, const delay_basis& basis)
{
    return settle(known, [&](const noise_map& noise) {
        return fit_channel(known, basis, noise, {}, 0);
    });
}

channel_estimate estimate_channel(const training& known, const delay_basis& basis)
{
    return settle(known, [&](const noise_map& noise) {
        channel_fit steady = fit_steady(known, basis, noise);
        if (!misfits(known, steady.gains, noise))
            return steady;
        channel_fit moving = fit_moving(known, basis, noise);
        return risk(known, moving, noise) < risk(known, steady, noise)
                   ? std::move(moving)
                   : std::move(steady);
    });
}

// The pilots' places are a fair sample of the cells.
double capacity(const format& format, const channel_estimate& channel)
{
    const grid& gains = channel.fit.gains;
    const noise_map& noise = channel.noise;
    const training places{ format, gains, 0, gains.rows() };
    double bits = 0;
    for (int row = format.head_rows(); row < gains.rows(); ++row) {
        const float weight = noise.row_trust[row] / noise.floor;
        double product = 1;
        places.for_carriers(row, [&](int c) {
            product *= 1 + weight * noise.carrier_trust[c] * power(gains[row][c]);
            if (product > 1e100)
                bits += std::log2(std::exchange(product, 1));
        });
        bits += std::log2(product);
    }
    return bits / ((gains.rows() - format.head_rows()) * places.count(0));
}

} // namespace gr::tcmnoma::ofdm
