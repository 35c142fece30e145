// SPDX-License-Identifier: GPL-3.0-or-later
// Included once for each SIMD target, after hwy/highway.h.

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

HWY_INLINE void write_distances(
    const point_table& points, size_t size, observation seen, float radius, float* costs)
{
    const hn::CappedTag<float, point_table::lanes> d;
    const float *energy = points.energy.data(), *real = points.real.data(),
                *imag = points.imag.data();
    for (size_t at = 0; at < size; at += Lanes(d)) {
        auto cost =
            MulAdd(LoadU(d, energy + at), Set(d, seen.weight), Set(d, seen.offset));
        cost = MulAdd(LoadU(d, real + at), Set(d, seen.real), cost);
        cost = MulAdd(LoadU(d, imag + at), Set(d, seen.imag), cost);
        StoreU(IfThenElse(Gt(cost, Set(d, radius)), Inf(d), cost), d, costs + at);
    }
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
