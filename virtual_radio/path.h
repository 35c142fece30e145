// SPDX-License-Identifier: GPL-3.0-or-later
// The path from one transmitter to one receiver: their filters, and their two clocks.
#pragma once

#include "air.h"

#include <volk/volk.h>

#include <utility>
#include <vector>

namespace virtual_radio {

class path
{
public:
    path(const std::string& folder, const std::string& serial) : d_air(folder, serial) {}

    double power_dbm() { return d_air.power_dbm(); }

    //! Adds `scale` times what the receiver gets as its samples from `first` on.
    void add(const front_end& rx, int64_t first, int count, float scale, sample* output)
    {
        const front_end tx = d_air.transmitter();
        const long double step = static_cast<long double>(tx.rate) / rx.rate;
        const int64_t middle = first * step;
        if (tx.rate == 0 || d_air.end() < middle - max_taps)
            return;
        if (tx != d_tx || rx != d_rx)
            design_filter(d_tx = tx, d_rx = rx);
        d_input.resize(count * step + d_taps + 2);
        if (!d_taps || !d_air.read(middle - d_taps / 2, d_input.data(), d_input.size()))
            return;

        const long double cfo = static_cast<long double>(tx.centre - rx.centre) / rx.rate;
        const double start = std::fmod(cfo * first, 1), fraction = first * step - middle;
        auto carrier = std::polar<double>(scale, 2 * M_PI * start);
        const auto rotation = std::polar<double>(1, 2 * M_PI * cfo);
        for (int n = 0; n < count; n++, carrier *= rotation) {
            const int64_t place = (fraction + n * double(step)) * d_phases + 0.5;
            sample sum;
            volk_32fc_x2_dot_prod_32fc(&sum,
                                       &d_input[place / d_phases],
                                       &d_filter[place % d_phases * d_taps],
                                       d_taps);
            output[n] += sum * sample(carrier);
        }
    }

    //! Taps of the filter, when the two ends have the same band.
    static constexpr int base_taps = 32;

private:
    static constexpr int max_taps = 64 * base_taps;

    //! The response of a four-stage CIC filter.
    static double droop(const front_end& end, double frequency)
    {
        const double x = M_PI * (frequency - end.centre) / end.rate;
        return end.cic_only && x != 0 ? std::pow(std::sin(x) / x, 4) : 1;
    }

    //! A polyphase interpolator that passes the band which both ends pass.
    void design_filter(const front_end& tx, const front_end& rx)
    {
        const double lowest = std::max(tx.lowest, rx.lowest);
        const double width = std::min(tx.highest, rx.highest) - lowest;
        d_taps = 0;
        if (width * max_taps < base_taps * tx.rate)
            return;
        d_taps = 2 * std::lround(base_taps / 2 * tx.rate / width);
        d_phases = 256 * base_taps / d_taps;

        // The impulse response is the integral of the frequency response, under a window.
        constexpr int points = 4 * base_taps;
        const int length = d_taps * d_phases;
        std::vector<std::complex<double>> response(length + d_phases);
        for (int k = 0; k < points; k++) {
            const double frequency = lowest + width * (k + 0.5) / points;
            const double angle = 2 * M_PI * (frequency - tx.centre) / tx.rate;
            const double weight = droop(tx, frequency) * droop(rx, frequency);
            auto term =
                std::polar(weight * width / tx.rate / points, -angle * d_taps / 2);
            const auto rotation = std::polar(1.0, angle / d_phases);
            for (auto& value : response)
                value += std::exchange(term, term * rotation);
        }
        d_filter.resize(length);
        for (int phase = 0; phase < d_phases; phase++)
            for (int tap = 0; tap < d_taps; tap++) {
                const int i = (d_taps - tap) * d_phases + phase;
                const double hann = std::pow(std::sin(M_PI * i / length), 2);
                d_filter[phase * d_taps + tap] = response[i] * (i < length ? hann : 0);
            }
    }

    air d_air;
    front_end d_tx, d_rx;
    int d_taps = 0, d_phases = 0;
    std::vector<sample> d_filter, d_input;
};

} // namespace virtual_radio
