// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/two_layer/distances.h"

#include "support/simd.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/two_layer/distances.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void simd_distances(const point_table& points,
                    observation seen,
                    float radius,
                    float* costs)
{
    const hn::CappedTag<float, point_table::lanes> d;
    const float *energy = points.energy.data(), *real = points.real.data(),
                *imag = points.imag.data();
    for (size_t at = 0; at < points.size(); at += Lanes(d)) {
        auto cost =
            MulAdd(LoadU(d, energy + at), Set(d, seen.weight), Set(d, seen.offset));
        cost = MulAdd(LoadU(d, real + at), Set(d, seen.real), cost);
        cost = MulAdd(LoadU(d, imag + at), Set(d, seen.imag), cost);
        StoreU(IfThenElse(Gt(cost, Set(d, radius)), Inf(d), cost), d, costs + at);
    }
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {
namespace {

void plain_distances(const point_table& points,
                     observation seen,
                     float radius,
                     float* costs)
{
    for (size_t at = 0; at < points.size(); at++) {
        const float cost = seen.cost({ points.real[at], points.imag[at] });
        costs[at] = cost > radius ? INFINITY : cost;
    }
}

} // namespace

HWY_EXPORT(simd_distances);

distance_kernel choose_distance_kernel()
{
    return use_plain_kernels() ? plain_distances : HWY_DYNAMIC_DISPATCH(simd_distances);
}

} // namespace gr::tcmnoma
#endif
