// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/complex_product.h"

#include <gnuradio/gr_complex.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>
#include <vector>

// Complex arithmetic for arrays that are too short to be worth a call into VOLK. The
// operators of std::complex are slower because they check for infinities, which the link
// never has.
namespace gr::tcmnoma::ofdm {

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

//! Two complex numbers in a 128-bit vector, which every processor has.
using couple = float __attribute__((vector_size(16)));

inline couple load(const gr_complex* at)
{
    couple values;
    std::memcpy(&values, at, sizeof values);
    return values;
}
inline void store(gr_complex* at, couple values)
{
    std::memcpy(parts(at), &values, sizeof values);
}
inline couple twice(gr_complex a)
{
    return couple{ a.real(), a.imag(), a.real(), a.imag() };
}
inline couple swap_parts(couple a) { return couple{ a[1], a[0], a[3], a[2] }; }
//! The sum of the two numbers, in both halves of the vector.
inline couple fold(couple a) { return a + couple{ a[2], a[3], a[0], a[1] }; }

//! Adds the couples term(0), term(2) and so on, and then the two numbers of the total.
template <typename Term>
[[gnu::always_inline]] inline gr_complex add_couples(int count, Term term)
{
    couple a{}, b{}, c{}, d{}; // four sums, so that no addition waits for the last
    int at = 0;
    for (; at + 8 <= count; at += 8)
        a += term(at), b += term(at + 2), c += term(at + 4), d += term(at + 6);
    for (; at < count; at += 2)
        a += term(at);
    a = fold((a + b) + (c + d));
    return { a[0], a[1] };
}

//! The count must be even, here and in the next four functions.
inline gr_complex sum(const gr_complex* values, int count)
{
    return add_couples(count, [=](int at) { return load(values + at); });
}

//! The real part of correlate().
inline float real_product(const gr_complex* a, const gr_complex* b, int count)
{
    const gr_complex products =
        add_couples(count, [=](int at) { return load(a + at) * load(b + at); });
    return products.real() + products.imag();
}

inline float energy(const gr_complex* values, int count)
{
    return real_product(values, values, count);
}

//! The sum of a times the conjugate of b.
inline gr_complex correlate(const gr_complex* a, const gr_complex* b, int count)
{
    const gr_complex across = add_couples(
        count, [=](int at) { return load(a + at) * swap_parts(load(b + at)); });
    return { real_product(a, b, count), across.imag() - across.real() };
}

inline void scale(gr_complex* values, gr_complex factor, int count)
{
    const couple turned = twice({ -factor.imag(), factor.imag() });
    for (int at = 0; at < count; at += 2) {
        const couple x = load(values + at);
        store(values + at, x * factor.real() + swap_parts(x) * turned);
    }
}

//! Adds a multiple of `from` to `to`.
inline void add_scaled(gr_complex* to, const gr_complex* from, float factor, int count)
{
    float* out = parts(to);
    const float* in = parts(from);
    for (int i = 0; i < 2 * count; ++i)
        out[i] += factor * in[i];
}

inline float quantile(std::vector<float> values, double share)
{
    const auto found = values.begin() + size_t(share * values.size());
    std::nth_element(values.begin(), found, values.end());
    return *found;
}

inline float median(std::vector<float> values)
{
    return quantile(std::move(values), 0.5);
}

} // namespace gr::tcmnoma::ofdm
