// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/log.h"

#include <pmt/pmt.h>

#include <atomic>
#include <cmath>

namespace gr::tcmnoma {

//! A real number: N0 from this item on.
inline const pmt::pmt_t& noise_var_key()
{
    static const pmt::pmt_t key = pmt::intern("noise_var");
    return key;
}

//! Takes N0 from a tag's value, or warns and leaves it as it is.
inline void read_noise_var(const pmt::pmt_t& value,
                           std::atomic<double>& noise_var,
                           gr::logger& logger)
{
    const double number =
        pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value) : 0;
    if (number > 0 && std::isfinite(number))
        noise_var = number;
    else
        warn(logger,
             "ignoring the noise_var tag ",
             pmt::write_string(value),
             ": send a positive, finite number");
}

//! Marks the first item of a faded signal if the channel's CSI output is unconnected.
inline const pmt::pmt_t& fading_key()
{
    static const pmt::pmt_t key = pmt::intern("tcmnoma_fading");
    return key;
}

//! An s32vector on the first item of a padded frame: for each user, the number of bits
//! that are not padding.
inline const pmt::pmt_t& valid_bits_key()
{
    static const pmt::pmt_t key = pmt::intern("valid_bits");
    return key;
}

//! Accompanies valid_bits: for each user, the position from which all bits are zeros.
inline const pmt::pmt_t& zeros_key()
{
    static const pmt::pmt_t key = pmt::intern("tcmnoma_zeros");
    return key;
}

} // namespace gr::tcmnoma
