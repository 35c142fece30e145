// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/signal_view.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr float tiny = 1e-20f;

//! The estimate was made from the known values, so it is closer to them than the truth
//! is.
float absorbed(const training& known, const channel_fit& fit)
{
    return std::min(0.8, fit.freedom / known.count());
}

} // namespace

signal_view view_signal(const training& known,
                        const channel_fit& fit,
                        const soft_cells& payload,
                        int count,
                        double unit)
{
    const int width = known.format.carriers();
    signal_view view{ std::vector<gr_complex>(count),
                      std::vector<float>(width),
                      std::vector<float>(width) };
    for (int at = 0; at < count; ++at)
        view.symbols[at] = times_conjugate(payload.received[at], payload.gains[at]) /
                           (power(payload.gains[at]) + tiny);
    std::vector<int> counts(width);
    for (int row = 0; row < known.rows; ++row)
        known.for_carriers(row, [&](int c) {
            view.channel_db[c] += power(fit.gains[row][c]);
            view.noise_db[c] += power(known.cells[row][c] - fit.gains[row][c]);
            ++counts[c];
        });
    for (int c = 0; c < width; ++c) {
        view.noise_db[c] /= 1 - absorbed(known, fit);
        for (float* total : { &view.channel_db[c], &view.noise_db[c] })
            *total = 10 * std::log10(*total * unit / counts[c] + 1e-40);
    }
    return view;
}

// Data values had no part in the estimate, so its error adds to theirs.
float pilot_evm(const training& known, const channel_fit& fit)
{
    double total = 0;
    for (int row = known.whole_rows; row < known.rows; ++row)
        known.for_carriers(row, [&](int c) {
            total += power(known.cells[row][c] - fit.gains[row][c]) /
                     (double(power(fit.gains[row][c])) + tiny);
        });
    const int count = (known.rows - known.whole_rows) * known.count(known.rows);
    return std::sqrt(total / count * (1 + absorbed(known, fit)) /
                     (1 - absorbed(known, fit)));
}

} // namespace gr::tcmnoma::ofdm
