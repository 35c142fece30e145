// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pmt/pmt.h>

namespace gr::tcmnoma {

//! A real number: N0 from this item on.
inline const pmt::pmt_t& noise_var_key()
{
    static const pmt::pmt_t key = pmt::intern("noise_var");
    return key;
}

//! An s32vector on the first item of a padded frame: each user's bits that are not
//! padding.
inline const pmt::pmt_t& valid_bits_key()
{
    static const pmt::pmt_t key = pmt::intern("valid_bits");
    return key;
}

} // namespace gr::tcmnoma
