// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/sync_decimator.h>
#include <gnuradio/tcmnoma/scma_codebook.h>

namespace gr::tcmnoma {

//! Maps each user's bits, one per item, to SCMA codewords, and outputs their sum.
//! The last inputs may stay unconnected; those users send zeros.
class TCMNOMA_API scma_encoder : virtual public gr::sync_decimator
{
public:
    using sptr = std::shared_ptr<scma_encoder>;
    static sptr make(scma_codebook::sptr codebook);
};

} // namespace gr::tcmnoma
