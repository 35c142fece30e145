// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/design.h>

#include <mutex>
#include <random>

namespace gr::tcmnoma::ofdm {

/*!
 * Keeps idle encoders or decoders by design and frame length, up to a total size, and
 * lends them to any thread.
 *
 * Past that size it drops coders at random. Dropping the least recently used would miss
 * every time on traffic that cycles through just too many.
 */
template <typename Coder>
class coder_cache
{
public:
    //! In resource elements. `turbo` at all 32 lengths fits.
    static constexpr size_t capacity = 1'200'000;

    //! Calls `use` with a coder. `make` gives a unique_ptr to one, if none is idle.
    template <typename Make, typename Use>
    void lend(const design::sptr& design, int frame_bits, Make make, Use use)
    {
        entry lent = take(design, frame_bits);
        if (!lent.coder)
            lent.coder = make();
        use(*lent.coder);
        keep(std::move(lent));
    }

private:
    struct entry {
        design::sptr code;
        int frame_bits;
        size_t elements;
        std::unique_ptr<Coder> coder;
    };

    entry take(const design::sptr& design, int frame_bits)
    {
        const std::lock_guard lock(d_mutex);
        for (size_t at = d_idle.size(); at-- > 0;)
            if (d_idle[at].code == design && d_idle[at].frame_bits == frame_bits)
                return remove(at);
        const size_t elements = size_t(design->time_units(frame_bits)) * design->tones();
        return { design, frame_bits, elements, nullptr };
    }

    void keep(entry returned)
    {
        const std::lock_guard lock(d_mutex);
        while (!d_idle.empty() && d_elements + returned.elements > capacity)
            remove(d_random() % d_idle.size());
        d_elements += returned.elements;
        d_idle.push_back(std::move(returned));
    }

    entry remove(size_t at)
    {
        entry removed = std::move(d_idle[at]);
        d_idle.erase(d_idle.begin() + at);
        d_elements -= removed.elements;
        return removed;
    }

    std::mutex d_mutex; // guards the rest
    std::vector<entry> d_idle;
    size_t d_elements = 0;
    std::minstd_rand d_random;
};

} // namespace gr::tcmnoma::ofdm
