// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/frequency_response.h"

#include "link/arithmetic.h"

#include <numeric>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int overlap = 3; // B-splines that are not zero at one time
constexpr int most_steps = 20;
constexpr int first_vectors = 4; // enough for one path at any fractional delay

//! The B-splines at one OFDM symbol.
struct spline_point {
    spline_point(int symbol, int symbols, int pieces)
    {
        if (pieces == 0)
            return;
        const float place = (symbol + 0.5f) * pieces / symbols;
        first = std::min<int>(place, pieces - 1);
        count = overlap;
        const float u = place - first;
        values = { (1 - u) * (1 - u) / 2, 0.5f + u * (1 - u), u * u / 2 };
    }

    int first = 0, count = 1;
    std::array<float, overlap> values{ 1 };
};

//! Solves equations with a symmetric band matrix, [row][distance from the diagonal], by
//! an L D L' decomposition.
class band_solver
{
public:
    using matrix = std::vector<std::array<double, overlap>>;

    explicit band_solver(matrix band) : d_factors(std::move(band))
    {
        double mean = 0;
        for (const auto& row : d_factors)
            mean += row[0] / d_factors.size();
        for (size_t i = 0; i < d_factors.size(); ++i) {
            auto& row = d_factors[i];
            row[0] += 1e-4 * mean + 1e-20; // a spline may have no usable pilot
            for (size_t a = 1; a < overlap && i + a < d_factors.size(); ++a) {
                for (size_t b = a; b < overlap; ++b)
                    d_factors[i + a][b - a] -= row[a] * row[b] / row[0];
                row[a] /= row[0];
            }
        }
    }

    //! For each column.
    grid solve(grid x) const
    {
        const int size = x.rows(), width = x.width();
        for (int i = 0; i < size; ++i)
            for (int a = 1; a < overlap && i + a < size; ++a)
                add_scaled(x[i + a], x[i], -d_factors[i][a], width);
        for (int i = size - 1; i >= 0; --i) {
            for (int column = 0; column < width; ++column)
                x[i][column] *= float(1 / d_factors[i][0]);
            for (int a = 1; a < overlap && i + a < size; ++a)
                add_scaled(x[i], x[i + a], -d_factors[i][a], width);
        }
        return x;
    }

private:
    matrix d_factors;
};

struct solution {
    grid knots; //!< [spline][subcarrier]
    int vectors;
};

/*!
 * The normal equations of the least-squares estimate. Each resource element is weighted
 * by its inverse noise variance, so each parameter that only fits noise explains an
 * energy of 1.
 */
class equations
{
public:
    equations(const training& known,
              const delay_basis& basis,
              const noise_map& noise,
              const std::vector<gr_complex>& common,
              int pieces)
        : d_basis(basis),
          d_subcarriers(known.format.subcarriers()),
          d_splines(pieces ? pieces + overlap - 1 : 1),
          d_seen(d_subcarriers, d_splines),
          d_grams(size_t(d_splines) * overlap * d_subcarriers),
          d_mean_gram(d_splines)
    {
        for (int symbol = 0; symbol < known.symbols; ++symbol) {
            const spline_point at(symbol, known.symbols, pieces);
            const gr_complex factor = common.empty() ? 1 : common[symbol];
            const float weight = 1 / noise.floor;
            const float* weights = noise[symbol];
            for (int a = 0; a < at.count; ++a) {
                const gr_complex back = weight * at.values[a] * factor;
                gr_complex* seen = d_seen[at.first + a];
                known.for_subcarriers(symbol, [&](int c) {
                    seen[c] +=
                        weights[c] * times_conjugate(known.elements[symbol][c], back);
                });
                for (int b = a; b < at.count; ++b) {
                    const float share =
                        weight * power(factor) * at.values[a] * at.values[b];
                    float* entries = &d_grams[place(at.first + a, b - a)];
                    known.for_subcarriers(
                        symbol, [&](int c) { entries[c] += weights[c] * share; });
                }
            }
        }
        for (int i = 0; i < d_splines; ++i)
            for (int away = 0; away < overlap && i + away < d_splines; ++away) {
                const float* entries = &d_grams[place(i, away)];
                d_mean_gram[i][away] =
                    std::accumulate(entries, entries + d_subcarriers, 0.0) /
                    d_subcarriers;
            }
    }

    /*!
     * Adds basis vectors for as long as the residual requires them. With all vectors at
     * once, the few pilots near a spline's ends would not determine it there.
     */
    solution solve() const
    {
        const band_solver rough(d_mean_gram);
        solution found{ grid(d_subcarriers, d_splines), 0 };
        grid left = d_seen;
        for (int wanted = first_vectors; wanted > found.vectors;) {
            // Between pilots, paths that are not yet estimated alias to longer delays.
            found.vectors = d_splines == 1
                                ? wanted
                                : std::min(wanted, found.vectors * 3 / 2 + first_vectors);
            improve(found, left, rough);
            wanted = worthwhile(left, found.vectors, rough);
        }
        return found;
    }

private:
    // Conjugate gradients. The mean over the subcarriers is close to the whole matrix, so
    // with it as the preconditioner a few steps are enough. They end when the residual is
    // mostly noise.
    void improve(solution& found, grid& left, const band_solver& rough) const
    {
        const int count = d_splines * found.vectors, elements = d_splines * d_subcarriers;
        grid slope = analyse(left, found.vectors), direction = rough.solve(slope);
        double size = dot(slope, direction);
        for (int step = 0; step < most_steps && size > 0.5 + 0.03 * count; ++step) {
            const grid change = synthesise(direction), effect = weigh(change);
            const double curvature = dot(change, effect);
            if (!(curvature > 1e-6 * size))
                break;
            add_scaled(found.knots[0], change[0], size / curvature, elements);
            add_scaled(left[0], effect[0], -size / curvature, elements);
            slope = analyse(left, found.vectors);
            grid next = rough.solve(slope);
            const double before = std::exchange(size, dot(slope, next));
            add_scaled(next[0], direction[0], size / before, count);
            direction = std::move(next);
        }
    }

    //! How many vectors would explain more than noise does, by Mallows's Cp.
    int worthwhile(const grid& left, int vectors, const band_solver& rough) const
    {
        constexpr double penalty = 2;
        const grid slope = analyse(left, d_basis.size()), step = rough.solve(slope);
        double gain = 0, best_gain = 1;
        for (int vector = vectors; vector < d_basis.size(); ++vector) {
            for (int i = 0; i < d_splines; ++i)
                gain +=
                    times_conjugate(slope[i][vector], step[i][vector]).real() - penalty;
            if (gain > best_gain) {
                best_gain = gain;
                vectors = vector + 1;
            }
        }
        return vectors;
    }

    grid synthesise(const grid& x) const
    {
        grid csi(d_subcarriers, d_splines);
        for (int i = 0; i < d_splines; ++i)
            d_basis.synthesise(x[i], x.width(), csi[i]);
        return csi;
    }

    size_t place(int spline, int away) const
    {
        return size_t(spline * overlap + away) * d_subcarriers;
    }

    static double dot(const grid& a, const grid& b)
    {
        const int count = a.rows() * a.width(), even = count & ~1;
        return real_product(a[0], b[0], even) +
               (even < count ? times_conjugate(a[0][even], b[0][even]).real() : 0);
    }

    grid analyse(const grid& csi, int vectors) const
    {
        grid x(vectors, d_splines);
        for (int i = 0; i < d_splines; ++i)
            d_basis.analyse(csi[i], vectors, x[i]);
        return x;
    }

    grid weigh(const grid& csi) const
    {
        grid result(d_subcarriers, d_splines);
        for (int i = 0; i < d_splines; ++i)
            for (int j = std::max(0, i - overlap + 1);
                 j < std::min(d_splines, i + overlap);
                 ++j) {
                const float* entries = &d_grams[place(std::min(i, j), std::abs(i - j))];
                const gr_complex* from = csi[j];
                gr_complex* to = result[i];
                for (int c = 0; c < d_subcarriers; ++c)
                    to[c] += entries[c] * from[c];
            }
        return result;
    }

    const delay_basis& d_basis;
    int d_subcarriers, d_splines;
    grid d_seen;                // the right-hand side, [spline][subcarrier]
    std::vector<float> d_grams; // [spline][distance to the other][subcarrier]
    band_solver::matrix d_mean_gram;
};

} // namespace

frequency_response estimate_response(const training& known,
                                     const delay_basis& basis,
                                     const noise_map& noise,
                                     const std::vector<gr_complex>& common,
                                     int pieces)
{
    const auto [knots, vectors] = equations(known, basis, noise, common, pieces).solve();
    const int subcarriers = knots.width();
    frequency_response response{ grid(subcarriers, known.symbols),
                                 double(knots.rows()) * vectors };
    for (int symbol = 0; symbol < known.symbols; ++symbol) {
        const spline_point at(symbol, known.symbols, pieces);
        gr_complex* csi = response.csi[symbol];
        for (int a = 0; a < at.count; ++a)
            add_scaled(csi, knots[at.first + a], at.values[a], subcarriers);
        if (!common.empty())
            scale(csi, common[symbol], subcarriers);
    }
    return response;
}

} // namespace gr::tcmnoma::ofdm
