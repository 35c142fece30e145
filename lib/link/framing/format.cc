// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/format.h"

#include "support/require.h"

#include <algorithm>
#include <numeric>
#include <random>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int least_header_cells = 176;

int divide_up(int a, int b) { return (a + b - 1) / b; }

} // namespace

const std::vector<uint32_t>& random_words()
{
    static const auto words = [] {
        std::vector<uint32_t> drawn(random_period);
        std::generate(drawn.begin(), drawn.end(), std::mt19937(5489));
        return drawn;
    }();
    return words;
}

format::format(int fft_size, int prefix) : d_fft_size(fft_size), d_prefix(prefix)
{
    require(fft_size >= 64 && fft_size <= 1024 && (fft_size & (fft_size - 1)) == 0,
            "the FFT size is ",
            fft_size,
            ": use 64, 128, 256, 512 or 1024");
    require_range("the prefix", prefix, 4, fft_size / 4);

    // A stride near the golden section keeps any run of cells spread over the band.
    const int cells = data_carriers();
    int stride = divide_up(cells * 382, 1000);
    while (std::gcd(stride, cells) != 1)
        ++stride;
    for (int row = 0; row < pilot_spacing; ++row) {
        std::vector<int> free;
        for (int carrier = 0; carrier < carriers(); ++carrier)
            if (carrier % pilot_spacing != first_pilot(row))
                free.push_back(carrier);
        auto& order = d_data_order.emplace_back();
        for (int cell = 0; cell < cells; ++cell)
            order.push_back(free[(cell * stride + row) % cells]);
    }

    for (size_t n = 0; n < random_period + carriers(); ++n) {
        const uint32_t word = random_words()[n % random_period];
        d_chips.push_back(qpsk(word >> 31, word >> 30 & 1));
    }
}

int format::header_rows() const { return divide_up(least_header_cells, data_carriers()); }

int format::rows(int payload_cells) const
{
    return head_rows() + divide_up(payload_cells, data_carriers());
}

const gr_complex* format::chips(int row) const
{
    const size_t first = row < preamble_rows ? 0 : size_t(row) * carriers();
    return &d_chips[first % random_period];
}

} // namespace gr::tcmnoma::ofdm
