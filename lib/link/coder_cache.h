// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/design.h>

#include <random>

namespace gr::tcmnoma::ofdm {

/*!
 * Keeps an encoder or decoder for each design and frame length, up to a total size.
 *
 * Past that it drops coders at random. Dropping the least recently used would miss every
 * time on traffic that cycles through just too many.
 */
template <typename Coder>
class coder_cache
{
public:
    //! In cells; `turbo` at all 32 lengths fits.
    static constexpr size_t capacity = 1'200'000;

    //! `make` gives a unique_ptr to the coder, if it is not kept.
    template <typename Make>
    Coder& get(const design::sptr& design, int frame_bits, Make make)
    {
        for (const entry& kept : d_kept)
            if (kept.code == design && kept.frame_bits == frame_bits)
                return *kept.coder;
        const size_t cells = size_t(design->time_units(frame_bits)) * design->tones();
        while (!d_kept.empty() && d_cells + cells > capacity) {
            const auto dropped = d_kept.begin() + d_random() % d_kept.size();
            d_cells -= dropped->cells;
            d_kept.erase(dropped);
        }
        d_kept.push_back({ design, frame_bits, cells, make() });
        d_cells += cells;
        return *d_kept.back().coder;
    }

private:
    struct entry {
        design::sptr code;
        int frame_bits;
        size_t cells;
        std::unique_ptr<Coder> coder;
    };
    std::vector<entry> d_kept;
    size_t d_cells = 0;
    std::minstd_rand d_random;
};

} // namespace gr::tcmnoma::ofdm
