// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/observation.h"

#include "support/require.h"
#include "support/simd.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/observation.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::tcmnoma::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

//! A vector of samples, in double precision.
template <typename Tag>
HWY_INLINE void observe_vector(Tag d,
                               const gr_complex* received,
                               const gr_complex* gains,
                               double precision,
                               observation* out)
{
    // Limiting each sample's SNR to 60 dB keeps float rounding errors well below N0.
    const auto highest_snr = Set(d, 1e6), largest_metric = Set(d, 1e15);
    const hn::Rebind<float, Tag> narrow;
    const auto load = [&](const gr_complex* from, auto& real, auto& imag) {
        hn::Vec<decltype(narrow)> first, second;
        LoadInterleaved2(narrow, reinterpret_cast<const float*>(from), first, second);
        real = PromoteTo(d, first);
        imag = PromoteTo(d, second);
    };
    hn::Vec<Tag> y_re, y_im, h_re = Set(d, 1), h_im = Zero(d);
    load(received, y_re, y_im);
    if (gains)
        load(gains, h_re, h_im);

    const auto power = Add(Mul(h_re, h_re), Mul(h_im, h_im));
    auto scale = Set(d, precision);
    if (const auto strong = Gt(Mul(power, scale), highest_snr); !AllFalse(d, strong))
        scale = IfThenElse(strong, Div(highest_snr, power), scale);
    const auto offset = Mul(Add(Mul(y_re, y_re), Mul(y_im, y_im)), scale);
    const auto usable =
        And(Lt(offset, largest_metric), And(Gt(power, Zero(d)), Lt(power, Inf(d))));
    const auto kept = [&](auto value) {
        return DemoteTo(narrow, IfThenElseZero(usable, value));
    };
    const auto cross = Mul(Set(d, -2), scale);
    StoreInterleaved4(kept(Mul(power, scale)),
                      kept(Mul(cross, Add(Mul(h_re, y_re), Mul(h_im, y_im)))),
                      kept(Mul(cross, Sub(Mul(h_re, y_im), Mul(h_im, y_re)))),
                      kept(offset),
                      narrow,
                      reinterpret_cast<float*>(out));
}

HWY_FLATTEN void observe_for_target(const gr_complex* received,
                                    const gr_complex* gains,
                                    double precision,
                                    std::vector<observation>& out)
{
    size_t at = 0;
    const auto run = [&, count = out.size(), first = out.data()](auto d) {
        for (; at + Lanes(d) <= count; at += Lanes(d))
            observe_vector(
                d, received + at, gains ? gains + at : nullptr, precision, first + at);
    };
    run(hn::ScalableTag<double>());
    run(hn::CappedTag<double, 1>());
}

} // namespace gr::tcmnoma::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::tcmnoma {

HWY_EXPORT(observe_for_target);

double require_noise_var(double noise_var)
{
    require(noise_var > 0 && std::isfinite(noise_var),
            "noise_var is ",
            noise_var,
            ": give a positive, finite N0 (1e-6 serves for a signal without noise)");
    return noise_var;
}

void observe(const gr_complex* received,
             const gr_complex* gains,
             double noise_var,
             std::vector<observation>& out)
{
    const double precision = 1 / std::max(require_noise_var(noise_var), 1e-200);
    HWY_DYNAMIC_DISPATCH(observe_for_target)(received, gains, precision, out);
}

void split_parts(const std::vector<observation>& samples, observation* parts)
{
    for (const observation seen : samples) {
        const float scale = 0.25f / std::max(seen.weight, 1e-30f);
        for (const float part : { seen.real, seen.imag })
            *parts++ = {
                seen.weight / 2, part * float(M_SQRT1_2), 0, part * scale * part
            };
    }
}

float tail_cost(const tone_code& code,
                unsigned state,
                const observation* first,
                int tones)
{
    float cost = 0;
    for (int unit = 0; unit < code.tail_units; unit++)
        cost += first[unit * tones].cost(
            code.points[code.tail[state * code.tail_units + unit]]);
    return cost;
}

} // namespace gr::tcmnoma
#endif
