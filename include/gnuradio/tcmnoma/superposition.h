// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_block.h>
#include <gnuradio/tcmnoma/design.h>

namespace gr::tcmnoma {

//! Adds the users' sparse codewords. The first input's tags are passed on.
class TCMNOMA_API superposition : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<superposition>;
    static sptr make(design::sptr design);
};

} // namespace gr::tcmnoma
