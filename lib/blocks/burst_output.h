// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

namespace gr::tcmnoma {

//! Holds the burst that a block is sending, and tags it as radio sinks need it.
class burst_output
{
public:
    bool empty() const { return d_sent == d_samples.size(); }
    void load(std::vector<gr_complex> samples)
    {
        d_samples = std::move(samples);
        d_sent = 0;
    }

    //! Writes as much as fits to the start of output 0, and returns how much that was.
    int write(gr::block& block, void* output, int room)
    {
        const auto tag = [&](int at, const char* key, const pmt::pmt_t& value) {
            tag_t added;
            added.offset = block.nitems_written(0) + at;
            added.key = pmt::mp(key);
            added.value = value;
            block.detail()->add_item_tag(0, added);
        };
        if (d_sent == 0) {
            tag(0, "tx_sob", pmt::PMT_T);
            tag(0, "burst_len", pmt::from_long(d_samples.size()));
        }
        const int count = std::min<size_t>(room, d_samples.size() - d_sent);
        std::copy_n(&d_samples[d_sent], count, static_cast<gr_complex*>(output));
        d_sent += count;
        if (empty())
            tag(count - 1, "tx_eob", pmt::PMT_T);
        return count;
    }

private:
    std::vector<gr_complex> d_samples;
    size_t d_sent = 0;
};

} // namespace gr::tcmnoma
