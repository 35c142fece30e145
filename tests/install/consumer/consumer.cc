// SPDX-License-Identifier: GPL-3.0-or-later
// A C++ program that uses the installed library: two users on one tone, with 8-PSK sums.
#include <gnuradio/tcmnoma/channel.h>
#include <gnuradio/tcmnoma/frame_decoder.h>
#include <gnuradio/tcmnoma/frame_encoder.h>

#include <iostream>

using namespace gr::tcmnoma;

int main()
{
    tone_spec tone{ { 05, 02 }, { { 0, 0 }, { 1, 0 } }, {}, { 0, 7 } };
    for (int label = 0; label < 8; label++)
        tone.codewords.emplace_back(2, std::polar(1.0f, label * float(M_PI) / 4));
    const auto psk = design::make({ "8-PSK", "", { { 1, 1 } }, 1, { tone } });

    const std::vector<uint8_t> bits{ 1, 0, 1, 1, 0, 1, 1, 0 }; // [user][bit]
    std::vector<gr_complex> signal(psk->time_units(4));
    frame_encoder(psk, 4).encode(bits.data(), signal.data());

    std::vector<uint8_t> decoded(bits.size());
    const double noise_var = noise_variance(10, psk->energy_per_bit(4));
    frame_decoder::make(psk, 4)->decode(
        signal.data(), nullptr, noise_var, { decoded.data() });

    // A caller that can tell right bits ends the iterations sooner. The overstated noise
    // keeps the decoder from being sure by itself.
    std::vector<uint8_t> accepted(bits.size());
    const auto iterative = frame_decoder::make(psk, 4, { "iterative" });
    const auto iterations = [&](std::function<bool()> accept) {
        float count = 0;
        iterative->decode(signal.data(),
                          nullptr,
                          6 * noise_var,
                          { accepted.data(), nullptr, nullptr, &count, accept });
        return count;
    };
    const float all = iterations([] { return false; }),
                few = iterations([&] { return accepted == bits; });
    std::cout << (decoded == bits && accepted == bits && few < all ? "intact" : "damaged")
              << '\n';
}
