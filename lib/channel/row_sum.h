// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <cstddef>

namespace gr::tcmnoma {

//! sum[i] = the sum over r of weights[r] * first[r * stride + i], for i below `width`.
//! This is a vector times a matrix or, with a stride of -1, an FIR filter.
using row_sum = void (*)(const gr_complex* weights,
                         size_t rows,
                         const gr_complex* first,
                         ptrdiff_t stride,
                         size_t width,
                         gr_complex* sum);

//! The kernel for the selected SIMD level.
row_sum choose_row_sum();

} // namespace gr::tcmnoma
