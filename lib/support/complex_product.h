// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

namespace gr::tcmnoma {

//! A complex product without the slow handling of infinities in std::complex.
inline gr_complex times(gr_complex a, gr_complex b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}

} // namespace gr::tcmnoma
