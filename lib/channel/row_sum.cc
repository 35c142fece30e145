// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/row_sum.h"

#include "support/complex_product.h"
#include "support/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/row_sum.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

//! With `Simd` false, it is the plain kernel.
template <bool Simd>
void add_rows(const gr_complex* weights,
              size_t rows,
              const gr_complex* first,
              ptrdiff_t stride,
              size_t width,
              gr_complex* sum)
{
    size_t at = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<float> d;
    for (const size_t step = Lanes(d) / 2; Simd && at + step <= width; at += step) {
        auto by_real = Zero(d), by_imag = by_real;
        for (size_t row = 0; row < rows; row++) {
            const gr_complex* from = first + ptrdiff_t(row) * stride + at;
            const auto values = LoadU(d, reinterpret_cast<const float*>(from));
            by_real = MulAdd(Set(d, weights[row].real()), values, by_real);
            by_imag = MulAdd(Set(d, weights[row].imag()), values, by_imag);
        }
        const auto times_j = Reverse2(d, OddEven(Neg(by_imag), by_imag));
        StoreU(Add(by_real, times_j), d, reinterpret_cast<float*>(sum + at));
    }
#endif
    for (; at < width; at++) {
        gr_complex total = 0;
        for (size_t row = 0; row < rows; row++)
            total += times(weights[row], (first + at)[ptrdiff_t(row) * stride]);
        sum[at] = total;
    }
}

row_sum simd_row_sum() { return add_rows<true>; }

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {

HWY_EXPORT(simd_row_sum);

row_sum choose_row_sum()
{
    return use_plain_kernels() ? HWY_NAMESPACE::add_rows<false>
                               : HWY_DYNAMIC_DISPATCH(simd_row_sum)();
}

} // namespace gr::tcmnoma
#endif
