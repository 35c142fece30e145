// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/format.h"

#include "support/require.h"

#include <algorithm>
#include <numeric>
#include <random>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int least_header_elements = 176;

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
    require_range("the cyclic prefix", prefix, 4, fft_size / 4);

    // A stride near the golden section spreads any run of values over the whole band.
    const int elements = data_subcarriers();
    int stride = divide_up(elements * 382, 1000);
    while (std::gcd(stride, elements) != 1)
        ++stride;
    for (int symbol = 0; symbol < pilot_spacing; ++symbol) {
        std::vector<int> free;
        for (int subcarrier = 0; subcarrier < subcarriers(); ++subcarrier)
            if (subcarrier % pilot_spacing != first_pilot(symbol))
                free.push_back(subcarrier);
        auto& order = d_data_order.emplace_back();
        for (int element = 0; element < elements; ++element)
            order.push_back(free[(element * stride + symbol) % elements]);
    }

    for (size_t n = 0; n < random_period + subcarriers(); ++n) {
        const uint32_t word = random_words()[n % random_period];
        d_chips.push_back(qpsk(word >> 31, word >> 30 & 1));
    }
}

int format::header_symbols() const
{
    return divide_up(least_header_elements, data_subcarriers());
}

int format::symbols(int payload_elements) const
{
    return head_symbols() + divide_up(payload_elements, data_subcarriers());
}

const gr_complex* format::chips(int symbol) const
{
    const size_t first = symbol < preamble_symbols ? 0 : size_t(symbol) * subcarriers();
    return &d_chips[first % random_period];
}

} // namespace gr::tcmnoma::ofdm
