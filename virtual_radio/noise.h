// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "air.h"

#include <random>

namespace virtual_radio {

//! Complex Gaussian noise of unit power. To be fast enough for real time, each sample is
//! the sum of five random entries of a table of Gaussian values.
class gaussian_noise
{
public:
    gaussian_noise()
    {
        std::normal_distribution<float> normal;
        double power = 0;
        for (int i = 0; i < size; i += 4) { // all four rotations, so that it is circular
            const sample value{ normal(d_random), normal(d_random) };
            const sample turned{ -value.imag(), value.real() };
            std::copy_n(std::data({ value, turned, -value, -turned }), 4, d_table + i);
            power += 4 * std::norm(value) / size;
        }
        for (sample& value : d_table)
            value /= std::sqrt(terms * power);
    }

    sample operator()()
    {
        sample sum = 0;
        uint64_t bits = d_random();
        for (int term = 0; term < terms; term++, bits /= size)
            sum += d_table[bits % size];
        return sum;
    }

private:
    static constexpr int size = 4096, terms = 5;
    std::mt19937_64 d_random;
    sample d_table[size];
};

} // namespace virtual_radio
