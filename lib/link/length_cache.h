// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <list>
#include <memory>

namespace gr::tcmnoma::ofdm {

//! Keeps the encoders or decoders of the last few frame lengths, so memory is bounded.
template <typename Coder>
class length_cache
{
public:
    template <typename Make>
    Coder& get(int length, Make make)
    {
        const auto found = std::find_if(d_kept.begin(), d_kept.end(), [&](auto& kept) {
            return kept.first == length;
        });
        if (found != d_kept.end())
            d_kept.splice(d_kept.begin(), d_kept, found);
        else
            d_kept.emplace_front(length, make());
        if (d_kept.size() > capacity)
            d_kept.pop_back();
        return *d_kept.front().second;
    }

private:
    static constexpr size_t capacity = 4;
    std::list<std::pair<int, std::unique_ptr<Coder>>> d_kept;
};

} // namespace gr::tcmnoma::ofdm
