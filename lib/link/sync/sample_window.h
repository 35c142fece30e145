// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/arithmetic.h"

#include <cstdint>

namespace gr::tcmnoma::ofdm {

//! The latest part of a stream, addressed by the samples' numbers.
class sample_window
{
public:
    //! Empties the window, except for so many zeros before the given sample.
    void restart(int64_t sample, int zeros)
    {
        d_parts.assign(2 * zeros, 0);
        d_first = sample - zeros;
    }

    int64_t end() const { return d_first + d_parts.size() / 2; }
    gr_complex* at(int64_t sample)
    {
        return reinterpret_cast<gr_complex*>(d_parts.data()) + (sample - d_first);
    }

    //! Samples before `needed` may be forgotten.
    void append(const gr_complex* samples, size_t count, int64_t needed)
    {
        if (needed - d_first > 3 * (end() - needed)) {
            d_parts.erase(d_parts.begin(), d_parts.begin() + 2 * (needed - d_first));
            d_first = needed;
        }
        d_parts.insert(d_parts.end(), parts(samples), parts(samples + count));
    }

private:
    std::vector<float> d_parts; // floats are copied faster than complex numbers
    int64_t d_first = 0;
};

} // namespace gr::tcmnoma::ofdm
