// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/signal_view.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr float tiny = 1e-20f;

//! The estimate was made from the known values, so it is closer to them than the truth
//! is.
float absorbed(const training& known, const frequency_response& response)
{
    return std::min(0.8, response.degrees_of_freedom / known.count());
}

} // namespace

signal_view view_signal(const training& known,
                        const frequency_response& response,
                        const weighted_payload& payload,
                        int count,
                        double unit)
{
    const int width = known.format.subcarriers();
    signal_view view{ std::vector<gr_complex>(count),
                      std::vector<float>(width),
                      std::vector<float>(width) };
    for (int at = 0; at < count; ++at)
        view.symbols[at] = times_conjugate(payload.received[at], payload.csi[at]) /
                           (power(payload.csi[at]) + tiny);
    std::vector<int> counts(width);
    for (int symbol = 0; symbol < known.symbols; ++symbol)
        known.for_subcarriers(symbol, [&](int c) {
            view.channel_db[c] += power(response.csi[symbol][c]);
            view.noise_db[c] +=
                power(known.elements[symbol][c] - response.csi[symbol][c]);
            ++counts[c];
        });
    for (int c = 0; c < width; ++c) {
        view.noise_db[c] /= 1 - absorbed(known, response);
        for (float* total : { &view.channel_db[c], &view.noise_db[c] })
            *total = 10 * std::log10(*total * unit / counts[c] + 1e-40);
    }
    return view;
}

// Data values had no part in the estimate, so its error adds to theirs.
float pilot_evm(const training& known, const frequency_response& response)
{
    double total = 0;
    for (int symbol = known.training_symbols; symbol < known.symbols; ++symbol)
        known.for_subcarriers(symbol, [&](int c) {
            total += power(known.elements[symbol][c] - response.csi[symbol][c]) /
                     (double(power(response.csi[symbol][c])) + tiny);
        });
    const int count =
        (known.symbols - known.training_symbols) * known.count(known.symbols);
    return std::sqrt(total / count * (1 + absorbed(known, response)) /
                     (1 - absorbed(known, response)));
}

} // namespace gr::tcmnoma::ofdm
