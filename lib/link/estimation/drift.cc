// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/drift.h"

#include "link/arithmetic.h"

#include <gnuradio/fxpt.h>
#include <gnuradio/math.h>
#include <volk/volk.h>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int cycle = format::pilot_spacing;
constexpr double widest_clock = 250e-6; // that is searched for
constexpr double wildest_clock = 1e-3;  // that is believed

//! How far one carrier turned in some time.
struct turn {
    gr_complex product; //!< Later cells times the conjugates of earlier ones.
    double by_frequency = 0, by_clock = 0; //!< Radians for each unit of those.

    turn(const format& format, int carrier, gr_complex product, double samples)
        : product(product),
          by_frequency(two_pi * samples),
          by_clock(-by_frequency * format.frequency(carrier) / format.fft_size())
    {
    }
    gr_complex after(const drift& undone) const
    {
        const float angle = by_frequency * undone.frequency + by_clock * undone.clock;
        float sine, cosine;
        fxpt::sincos(fxpt::float_to_fixed(angle), &sine, &cosine);
        return times_conjugate(product, { cosine, sine });
    }
};

//! Matches the first rows with the head. It is rough, but has a wide range.
double first_frequency(const training& known)
{
    const int rows = std::min(known.rows, 2 * cycle), lag = std::min(3, rows - 2);
    std::vector<gr_complex> head(known.format.carriers()), matches(rows);
    for (int row = 0; row < known.whole_rows; ++row)
        add_scaled(head.data(), known.cells[row], 1, head.size());
    std::complex<double> turned;
    for (int row = 1; row < rows; ++row) {
        known.for_carriers(row, [&](int c) {
            matches[row] += times_conjugate(known.cells[row][c], head[c]);
        });
        matches[row] /= std::sqrt(power(matches[row])) + 1e-20f;
        if (row > lag)
            turned += times_conjugate(matches[row], matches[row - lag]);
    }
    return std::arg(turned) / two_pi / known.format.samples(lag);
}

//! Brings a guess near enough that no carrier's angle wraps.
drift approach(const std::vector<turn>& turns, drift guess, double clock_range)
{
    double reach = 1, samples = 0;
    for (const turn& one : turns) {
        reach = std::max(reach, std::abs(one.by_clock));
        samples += one.by_frequency / two_pi / turns.size();
    }
    const double step = 1.5 / reach;
    drift best = guess;
    gr_complex strongest;
    for (int steps = clock_range / step, i = -steps; i <= steps; ++i) {
        guess.clock = i * step;
        gr_complex total;
        for (const turn& one : turns)
            total += one.after(guess);
        if (power(total) > power(strongest)) {
            strongest = total;
            best.clock = guess.clock;
        }
    }
    best.frequency += std::arg(strongest) / two_pi / samples;
    return best;
}

/*!
 * Fits the angles by least squares, and again without those that lie far off, as under a
 * spur. The clock is drawn to 0 as far as the guess's variance says.
 */
drift fit(const std::vector<turn>& turns, const drift& guess)
{
    std::vector<float> weights(turns.size()), angles(turns.size());
    for (size_t i = 0; i < turns.size(); ++i) {
        weights[i] = std::sqrt(power(turns[i].product));
        angles[i] = fast_atan2f(turns[i].after(guess));
    }
    const float most = 3 * median(weights);
    for (float& weight : weights)
        weight = std::min(weight, most);

    drift result = guess;
    for (int pass = 0; pass < 2; ++pass) {
        double ff = 0, fc = 0, cc = 0, fa = 0, ca = 0, aa = 0;
        for (size_t i = 0; i < turns.size(); ++i) {
            const double f = turns[i].by_frequency, c = turns[i].by_clock, a = angles[i];
            const double w = weights[i];
            ff += w * f * f, fc += w * f * c, cc += w * c * c;
            fa += w * f * a, ca += w * c * a, aa += w * a * a;
        }
        if (!(ff > 0))
            break;
        cc -= fc * fc / ff, ca -= fc * fa / ff, aa -= fa * fa / ff;
        if (!(cc > 0))
            break;
        const double scatter = std::max(aa - ca * ca / cc, 1e-9 * aa) / turns.size();
        const double stiffness = scatter / guess.clock_variance;
        const double clock = (ca - stiffness * guess.clock) / (cc + stiffness);
        const double frequency = (fa - fc * clock) / ff;
        result = { guess.frequency + frequency,
                   std::clamp(guess.clock + clock, -wildest_clock, wildest_clock),
                   std::max(scatter / (cc + stiffness), 1e-20) };
        for (size_t i = 0; i < turns.size(); ++i) {
            const double off =
                angles[i] - turns[i].by_frequency * frequency - turns[i].by_clock * clock;
            if (weights[i] * off * off > 10 * scatter)
                weights[i] = 0;
        }
    }
    return result;
}

bool has_two_cycles(const training& known) { return known.rows > 2 * cycle; }

} // namespace

drift measure_drift(const training& known)
{
    const format& format = known.format;
    const drift guess{ first_frequency(known) };
    if (!has_two_cycles(known))
        return guess;
    std::vector<gr_complex> products(format.carriers());
    const training pilots{ format, known.cells, 0, known.rows };
    for (int row = cycle + 1; row < known.rows; ++row) // row 0 is out of step
        pilots.for_carriers(row, [&](int c) {
            products[c] +=
                times_conjugate(known.cells[row][c], known.cells[row - cycle][c]);
        });
    std::vector<turn> turns;
    turns.reserve(products.size());
    for (int c = 0; c < format.carriers(); ++c)
        turns.emplace_back(format, c, products[c], format.samples(cycle));
    return fit(turns, approach(turns, guess, widest_clock));
}

drift refine_drift(const training& known, const drift& rough)
{
    struct half {
        gr_complex total;
        double times = 0;
        int count = 0;
    };
    const format& format = known.format;
    const int middle = has_two_cycles(known) ? known.rows / 2 : known.whole_rows;
    std::vector<half> early(format.carriers()), late(early.size());
    for (int row = 0; row < known.rows; ++row)
        known.for_carriers(row, [&, time = format.body(row)](int c) {
            half& part = (row < middle ? early : late)[c];
            part.total += known.cells[row][c];
            part.times += time;
            ++part.count;
        });
    std::vector<turn> turns;
    turns.reserve(early.size());
    for (int c = 0; c < format.carriers(); ++c)
        if (late[c].count)
            turns.emplace_back(format,
                               c,
                               times_conjugate(late[c].total, early[c].total),
                               late[c].times / late[c].count -
                                   early[c].times / early[c].count);
    const drift none{ 0, 0, rough.clock_variance };
    if (turns.empty())
        return none;
    return fit(turns, approach(turns, none, has_two_cycles(known) ? 0 : widest_clock));
}

void undo_drift(const format& format, const drift& found, grid& cells)
{
    const int count = format.carriers();
    const auto undoing = [&](int samples) {
        const double slope = two_pi * samples * found.clock / format.fft_size();
        const auto step = std::polar(1.0, slope);
        auto value = std::polar(
            1.0, slope * format.frequency(0) - two_pi * samples * found.frequency);
        std::vector<gr_complex> factors(count);
        for (int c = 0; c < count; ++c, value *= step) {
            if (c == count / 2) // past the empty centre
                value *= step;
            factors[c] = gr_complex(value);
        }
        return factors;
    };
    const auto multiply = [&](gr_complex* values, const std::vector<gr_complex>& by) {
        volk_32fc_x2_multiply_32fc(values, values, by.data(), count);
    };
    multiply(cells[0], undoing(format.body(0)));
    auto factors = undoing(format.body(1));
    const auto next_row = undoing(format.samples(1));
    for (int row = 1; row < cells.rows(); ++row) {
        multiply(cells[row], factors);
        multiply(factors.data(), next_row);
    }
}

} // namespace gr::tcmnoma::ofdm
