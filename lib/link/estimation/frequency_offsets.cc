// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/frequency_offsets.h"

#include "link/arithmetic.h"

#include <gnuradio/fxpt.h>
#include <gnuradio/math.h>
#include <volk/volk.h>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int cycle = format::pilot_spacing;
constexpr double max_searched_sfo = 250e-6; // the range of the coarse search
constexpr double max_sfo = 1e-3;            // estimates are limited to this

//! The phase rotation of one subcarrier over some time.
struct rotation {
    gr_complex product; //!< Later values times the conjugates of earlier ones.
    double per_cfo = 0, per_sfo = 0; //!< Radians per unit of CFO and of SFO.

    rotation(const format& format, int subcarrier, gr_complex product, double samples)
        : product(product),
          per_cfo(two_pi * samples),
          per_sfo(-per_cfo * format.frequency(subcarrier) / format.fft_size())
    {
    }
    gr_complex after(const frequency_offsets& undone) const
    {
        const float angle = per_cfo * undone.cfo + per_sfo * undone.sfo;
        float sine, cosine;
        fxpt::sincos(fxpt::float_to_fixed(angle), &sine, &cosine);
        return times_conjugate(product, { cosine, sine });
    }
};

//! Correlates the first OFDM symbols with the preamble and the header. The estimate is
//! coarse, but has a wide range.
double coarse_cfo(const training& known)
{
    const int symbols = std::min(known.symbols, 2 * cycle),
              lag = std::min(3, symbols - 2);
    std::vector<gr_complex> head(known.format.subcarriers()), matches(symbols);
    for (int symbol = 0; symbol < known.training_symbols; ++symbol)
        add_scaled(head.data(), known.elements[symbol], 1, head.size());
    std::complex<double> turned;
    for (int symbol = 1; symbol < symbols; ++symbol) {
        known.for_subcarriers(symbol, [&](int c) {
            matches[symbol] += times_conjugate(known.elements[symbol][c], head[c]);
        });
        matches[symbol] /= std::sqrt(power(matches[symbol])) + 1e-20f;
        if (symbol > lag)
            turned += times_conjugate(matches[symbol], matches[symbol - lag]);
    }
    return std::arg(turned) / two_pi / known.format.samples(lag);
}

//! Improves a guess until no subcarrier's remaining phase wraps around.
frequency_offsets coarse_search(const std::vector<rotation>& rotations,
                                frequency_offsets guess,
                                double sfo_range)
{
    double reach = 1, samples = 0;
    for (const rotation& one : rotations) {
        reach = std::max(reach, std::abs(one.per_sfo));
        samples += one.per_cfo / two_pi / rotations.size();
    }
    const double step = 1.5 / reach;
    frequency_offsets best = guess;
    gr_complex strongest;
    for (int steps = sfo_range / step, i = -steps; i <= steps; ++i) {
        guess.sfo = i * step;
        gr_complex total;
        for (const rotation& one : rotations)
            total += one.after(guess);
        if (power(total) > power(strongest)) {
            strongest = total;
            best.sfo = guess.sfo;
        }
    }
    best.cfo += std::arg(strongest) / two_pi / samples;
    return best;
}

/*!
 * Fits CFO and SFO to the phases, and then again without outliers, such as subcarriers
 * under a spur. The guess's variance is a prior that pulls the SFO towards 0.
 */
frequency_offsets least_squares(const std::vector<rotation>& rotations,
                                const frequency_offsets& guess)
{
    std::vector<float> weights(rotations.size()), angles(rotations.size());
    for (size_t i = 0; i < rotations.size(); ++i) {
        weights[i] = std::sqrt(power(rotations[i].product));
        angles[i] = fast_atan2f(rotations[i].after(guess));
    }
    const float most = 3 * median(weights);
    for (float& weight : weights)
        weight = std::min(weight, most);

    frequency_offsets result = guess;
    for (int pass = 0; pass < 2; ++pass) {
        double ff = 0, fc = 0, cc = 0, fa = 0, ca = 0, aa = 0;
        for (size_t i = 0; i < rotations.size(); ++i) {
            const double f = rotations[i].per_cfo, c = rotations[i].per_sfo,
                         a = angles[i];
            const double w = weights[i];
            ff += w * f * f, fc += w * f * c, cc += w * c * c;
            fa += w * f * a, ca += w * c * a, aa += w * a * a;
        }
        if (!(ff > 0))
            break;
        cc -= fc * fc / ff, ca -= fc * fa / ff, aa -= fa * fa / ff;
        if (!(cc > 0))
            break;
        const double scatter = std::max(aa - ca * ca / cc, 1e-9 * aa) / rotations.size();
        const double stiffness = scatter / guess.sfo_variance;
        const double sfo = (ca - stiffness * guess.sfo) / (cc + stiffness);
        const double cfo = (fa - fc * sfo) / ff;
        result = { guess.cfo + cfo,
                   std::clamp(guess.sfo + sfo, -max_sfo, max_sfo),
                   std::max(scatter / (cc + stiffness), 1e-20) };
        for (size_t i = 0; i < rotations.size(); ++i) {
            const double off =
                angles[i] - rotations[i].per_cfo * cfo - rotations[i].per_sfo * sfo;
            if (weights[i] * off * off > 10 * scatter)
                weights[i] = 0;
        }
    }
    return result;
}

bool has_two_cycles(const training& known) { return known.symbols > 2 * cycle; }

} // namespace

frequency_offsets estimate_offsets(const training& known)
{
    const format& format = known.format;
    const frequency_offsets guess{ coarse_cfo(known) };
    if (!has_two_cycles(known))
        return guess;
    std::vector<gr_complex> products(format.subcarriers());
    const training pilots{ format, known.elements, 0, known.symbols };
    for (int symbol = cycle + 1; symbol < known.symbols; ++symbol) // 0 has another timing
        pilots.for_subcarriers(symbol, [&](int c) {
            products[c] += times_conjugate(known.elements[symbol][c],
                                           known.elements[symbol - cycle][c]);
        });
    std::vector<rotation> rotations;
    rotations.reserve(products.size());
    for (int c = 0; c < format.subcarriers(); ++c)
        rotations.emplace_back(format, c, products[c], format.samples(cycle));
    return least_squares(rotations, coarse_search(rotations, guess, max_searched_sfo));
}

frequency_offsets refine_offsets(const training& known, const frequency_offsets& rough)
{
    struct half {
        gr_complex total;
        double times = 0;
        int count = 0;
    };
    const format& format = known.format;
    const int middle = has_two_cycles(known) ? known.symbols / 2 : known.training_symbols;
    std::vector<half> early(format.subcarriers()), late(early.size());
    for (int symbol = 0; symbol < known.symbols; ++symbol)
        known.for_subcarriers(symbol, [&, time = format.body(symbol)](int c) {
            half& part = (symbol < middle ? early : late)[c];
            part.total += known.elements[symbol][c];
            part.times += time;
            ++part.count;
        });
    std::vector<rotation> rotations;
    rotations.reserve(early.size());
    for (int c = 0; c < format.subcarriers(); ++c)
        if (late[c].count)
            rotations.emplace_back(format,
                                   c,
                                   times_conjugate(late[c].total, early[c].total),
                                   late[c].times / late[c].count -
                                       early[c].times / early[c].count);
    const frequency_offsets none{ 0, 0, rough.sfo_variance };
    if (rotations.empty())
        return none;
    return least_squares(
        rotations,
        coarse_search(rotations, none, has_two_cycles(known) ? 0 : max_searched_sfo));
}

void correct_offsets(const format& format, const frequency_offsets& found, grid& elements)
{
    const int count = format.subcarriers();
    const auto undoing = [&](int samples) {
        const double slope = two_pi * samples * found.sfo / format.fft_size();
        const auto step = std::polar(1.0, slope);
        auto value =
            std::polar(1.0, slope * format.frequency(0) - two_pi * samples * found.cfo);
        std::vector<gr_complex> factors(count);
        for (int c = 0; c < count; ++c, value *= step) {
            if (c == count / 2) // skip the empty DC subcarrier
                value *= step;
            factors[c] = gr_complex(value);
        }
        return factors;
    };
    const auto multiply = [&](gr_complex* values, const std::vector<gr_complex>& by) {
        volk_32fc_x2_multiply_32fc(values, values, by.data(), count);
    };
    multiply(elements[0], undoing(format.body(0)));
    auto factors = undoing(format.body(1));
    const auto next_symbol = undoing(format.samples(1));
    for (int symbol = 1; symbol < elements.rows(); ++symbol) {
        multiply(elements[symbol], factors);
        multiply(factors.data(), next_symbol);
    }
}

} // namespace gr::tcmnoma::ofdm
