// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

// Complex arithmetic in forms that compilers turn into vector code. The operators of
// std::complex stand in the way, since they look for infinities, which the link has none
// of.
namespace gr::tcmnoma::ofdm {

inline gr_complex times(gr_complex a, gr_complex b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}

inline gr_complex times_conjugate(gr_complex a, gr_complex b)
{
    return { a.real() * b.real() + a.imag() * b.imag(),
             a.imag() * b.real() - a.real() * b.imag() };
}

inline float power(gr_complex a) { return a.real() * a.real() + a.imag() * a.imag(); }

inline float* parts(gr_complex* values) { return reinterpret_cast<float*>(values); }
inline const float* parts(const gr_complex* values)
{
    return reinterpret_cast<const float*>(values);
}

//! Adds term(at, lane) over the parts of so many values, four parts at a time.
template <typename Term>
gr_complex add_parts(int count, Term term)
{
    std::array<float, 4> lanes{};
    for (int at = 0; at < 2 * count; at += 4)
        for (int lane = 0; lane < 4; ++lane)
            lanes[lane] += term(at, lane);
    return { lanes[0] + lanes[2], lanes[1] + lanes[3] };
}

//! The count must be even, here and in the next two.
inline gr_complex sum(const gr_complex* values, int count)
{
    return add_parts(count, [x = parts(values)](int at, int i) { return x[at + i]; });
}

inline float energy(const gr_complex* values, int count)
{
    const gr_complex squares = add_parts(
        count, [x = parts(values)](int at, int i) { return x[at + i] * x[at + i]; });
    return squares.real() + squares.imag();
}

//! The sum of a times the conjugate of b.
inline gr_complex correlate(const gr_complex* a, const gr_complex* b, int count)
{
    const float *x = parts(a), *y = parts(b);
    const gr_complex along =
        add_parts(count, [=](int at, int i) { return x[at + i] * y[at + i]; });
    const gr_complex across =
        add_parts(count, [=](int at, int i) { return x[at + i] * y[at + (i ^ 1)]; });
    return { along.real() + along.imag(), across.imag() - across.real() };
}

//! Adds a multiple of `from` to `to`.
inline void add_scaled(gr_complex* to, const gr_complex* from, float factor, int count)
{
    float* out = parts(to);
    const float* in = parts(from);
    for (int i = 0; i < 2 * count; ++i)
        out[i] += factor * in[i];
}

inline void scale(gr_complex* values, gr_complex factor, int count)
{
    for (int i = 0; i < count; ++i)
        values[i] = times(values[i], factor);
}

inline float median(std::vector<float> values)
{
    const auto middle = values.begin() + values.size() / 2;
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

} // namespace gr::tcmnoma::ofdm
