// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstdint>
#include <vector>

namespace gr::tcmnoma {

/*!
 * Circular Gaussian samples of variance 1, by the Box-Muller method. The radius takes 40
 * random bits, so the tails are correct up to 7.5 standard deviations. The sequence does
 * not depend on how many samples each call takes.
 */
class gaussian_source
{
public:
    //! Each pair of seed and stream gives its own sequence.
    gaussian_source(uint64_t seed, uint64_t stream);

    //! Points to the next samples, and lowers `count` if fewer of them are ready.
    const gr_complex* take(size_t& count);
    //! Writes the next `count` samples.
    void fill(gr_complex* samples, size_t count);

private:
    using kernel = void (*)(const uint64_t* random, size_t count, float* samples);
    kernel d_kernel;
    uint64_t d_state[2];
    std::vector<uint64_t> d_random;
    std::vector<gr_complex> d_samples;
    size_t d_used;
};

} // namespace gr::tcmnoma
