// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::tcmnoma {

//! Whether the block has consumed all that its first input will ever bring. A block that
//! then still has work must ask for no items in forecast(), or the scheduler ends it.
inline bool input_has_ended(gr::block& block)
{
    const buffer_reader_sptr input = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*input->mutex());
    return input->done() && input->items_available() == 0;
}

} // namespace gr::tcmnoma
