// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian.h"

#include "support/simd.h"

#include <gnuradio/xoroshiro128p.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/gaussian.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void simd_box_muller(const uint64_t* random, size_t count, float* samples)
{
    const hn::ScalableTag<float> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    const hn::RebindToSigned<decltype(d)> di;
    const auto to_float = [&](auto bits) { return ConvertTo(d, BitCast(di, bits)); };
    for (size_t at = 0; at < count; at += Lanes(d)) {
        hn::Vec<decltype(du)> low, high;
        LoadInterleaved2(du, reinterpret_cast<const uint32_t*>(random + at), low, high);
        const auto fine =
            Or(hn::ShiftLeft<8>(And(high, Set(du, 0xff))), hn::ShiftRight<24>(low));
        const auto uniform =
            MulAdd(to_float(hn::ShiftRight<8>(high)),
                   Set(d, 0x1p-24f),
                   MulAdd(to_float(fine), Set(d, 0x1p-40f), Set(d, 0x1p-41f)));
        const auto radius = Sqrt(Abs(hn::Log(d, uniform)));
        const auto angle =
            Mul(to_float(And(low, Set(du, 0xffffff))), Set(d, M_PI * 0x1p-23));
        StoreInterleaved2(Mul(radius, hn::Cos(d, angle)),
                          Mul(radius, hn::Sin(d, angle)),
                          d,
                          samples + 2 * at);
    }
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {
namespace {

constexpr size_t batch = 1024;

void plain_box_muller(const uint64_t* random, size_t count, float* samples)
{
    for (size_t at = 0; at < count; at++) {
        const float uniform = ((random[at] >> 24) + 0.5) * 0x1p-40;
        const float radius = std::sqrt(-std::log(uniform));
        const float angle = (random[at] & 0xffffff) * (M_PI * 0x1p-23);
        samples[2 * at] = radius * std::cos(angle);
        samples[2 * at + 1] = radius * std::sin(angle);
    }
}

} // namespace

HWY_EXPORT(simd_box_muller);

gaussian_source::gaussian_source(uint64_t seed, uint64_t stream)
    : d_kernel(use_plain_kernels() ? plain_box_muller
                                   : HWY_DYNAMIC_DISPATCH(simd_box_muller)),
      d_random(batch),
      d_samples(batch),
      d_used(batch)
{
    uint64_t mixer = splitmix64_next(&seed) + stream;
    d_state[0] = splitmix64_next(&mixer);
    d_state[1] = splitmix64_next(&mixer);
}

const gr_complex* gaussian_source::take(size_t& count)
{
    if (d_used == batch) {
        uint64_t state[2] = { d_state[0], d_state[1] }; // a copy stays in registers
        for (uint64_t& value : d_random)
            value = xoroshiro128p_next(state);
        std::copy_n(state, 2, d_state);
        d_kernel(d_random.data(), batch, reinterpret_cast<float*>(d_samples.data()));
        d_used = 0;
    }
    count = std::min(count, batch - d_used);
    d_used += count;
    return &d_samples[d_used - count];
}

void gaussian_source::fill(gr_complex* samples, size_t count)
{
    while (count > 0) {
        size_t taken = count;
        const gr_complex* drawn = take(taken);
        samples = std::copy_n(drawn, taken, samples);
        count -= taken;
    }
}

} // namespace gr::tcmnoma
#endif
