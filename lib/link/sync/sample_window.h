// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstdint>
#include <vector>

namespace gr::tcmnoma::ofdm {

//! The latest part of a stream, addressed by the samples' numbers.
class sample_window
{
public:
    //! Holds nothing but so many zeros before the given sample.
    void restart(int64_t sample, int zeros)
    {
        d_samples.assign(zeros, 0);
        d_first = sample - zeros;
    }

    int64_t end() const { return d_first + d_samples.size(); }
    gr_complex* at(int64_t sample) { return d_samples.data() + (sample - d_first); }

    //! Samples before `needed` may be forgotten.
    void append(const gr_complex* samples, size_t count, int64_t needed)
    {
        if (needed - d_first > int64_t(d_samples.size() / 4 * 3)) {
            d_samples.erase(d_samples.begin(), d_samples.begin() + (needed - d_first));
            d_first = needed;
        }
        d_samples.insert(d_samples.end(), samples, samples + count);
    }

private:
    std::vector<gr_complex> d_samples;
    int64_t d_first = 0;
};

} // namespace gr::tcmnoma::ofdm
