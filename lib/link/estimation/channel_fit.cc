// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/channel_fit.h"

#include "link/arithmetic.h"

#include <numeric>

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int overlap = 3; // B-splines that are not zero at one time
constexpr int most_steps = 20;
constexpr int first_vectors = 4; // which cover one path, wherever between two samples

//! The B-splines at one row.
struct spline_point {
    spline_point(int row, int rows, int pieces)
    {
        if (pieces == 0)
            return;
        const float place = (row + 0.5f) * pieces / rows;
        first = std::min<int>(place, pieces - 1);
        count = overlap;
        const float u = place - first;
        values = { (1 - u) * (1 - u) / 2, 0.5f + u * (1 - u), u * u / 2 };
    }

    int first = 0, count = 1;
    std::array<float, overlap> values{ 1 };
};

//! Solves with a symmetric band matrix, [row][distance from the diagonal], by L D L'.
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
            row[0] += 1e-4 * mean + 1e-20; // rows may be missing for a whole spline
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
    grid knots; //!< [spline][carrier]
    int vectors;
};

/*!
 * The normal equations, carrier by carrier. Each cell is weighted by one over its noise,
 * so a fit explains an energy of 1 for each number that it spends on noise alone.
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
          d_carriers(known.format.carriers()),
          d_splines(pieces ? pieces + overlap - 1 : 1),
          d_seen(d_carriers, d_splines),
          d_grams(size_t(d_splines) * overlap * d_carriers),
          d_mean_gram(d_splines)
    {
        for (int row = 0; row < known.rows; ++row) {
            const spline_point at(row, known.rows, pieces);
            const gr_complex factor = common.empty() ? 1 : common[row];
            const float weight = noise.row_trust[row] / noise.floor;
            const float* trust = noise.carrier_trust.data();
            for (int a = 0; a < at.count; ++a) {
                const gr_complex back = weight * at.values[a] * factor;
                gr_complex* seen = d_seen[at.first + a];
                known.for_carriers(row, [&](int c) {
                    seen[c] += trust[c] * times_conjugate(known.cells[row][c], back);
                });
                for (int b = a; b < at.count; ++b) {
                    const float share =
                        weight * power(factor) * at.values[a] * at.values[b];
                    float* entries = &d_grams[place(at.first + a, b - a)];
                    known.for_carriers(row,
                                       [&](int c) { entries[c] += trust[c] * share; });
                }
            }
        }
        for (int i = 0; i < d_splines; ++i)
            for (int away = 0; away < overlap && i + away < d_splines; ++away) {
                const float* entries = &d_grams[place(i, away)];
                d_mean_gram[i][away] =
                    std::accumulate(entries, entries + d_carriers, 0.0) / d_carriers;
            }
    }

    /*!
     * Takes more vectors for as long as what is left over calls for them. With all of
     * them at once, the few pilots near a spline's ends would leave it loose there.
     */
    solution solve() const
    {
        const band_solver rough(d_mean_gram);
        solution found{ grid(d_carriers, d_splines), 0 };
        grid left = d_seen;
        for (int wanted = first_vectors; wanted > found.vectors;) {
            // Between pilots, paths that are not yet fitted pass for later ones.
            found.vectors = d_splines == 1
                                ? wanted
                                : std::min(wanted, found.vectors * 3 / 2 + first_vectors);
            improve(found, left, rough);
            wanted = worthwhile(left, found.vectors, rough);
        }
        return found;
    }

private:
    // Conjugate gradients. The mean over the carriers is nearly the whole matrix, so with
    // it as the preconditioner a few steps do. They end when little but noise is left.
    void improve(solution& found, grid& left, const band_solver& rough) const
    {
        const int count = d_splines * found.vectors, cells = d_splines * d_carriers;
        grid slope = analyse(left, found.vectors), direction = rough.solve(slope);
        double size = dot(slope, direction);
        for (int step = 0; step < most_steps && size > 0.5 + 0.03 * count; ++step) {
            const grid change = synthesise(direction), effect = weigh(change);
            const double curvature = dot(change, effect);
            if (!(curvature > 1e-6 * size))
                break;
            add_scaled(found.knots[0], change[0], size / curvature, cells);
            add_scaled(left[0], effect[0], -size / curvature, cells);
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
        grid gains(d_carriers, d_splines);
        for (int i = 0; i < d_splines; ++i)
            d_basis.synthesise(x[i], x.width(), gains[i]);
        return gains;
    }

    size_t place(int spline, int away) const
    {
        return size_t(spline * overlap + away) * d_carriers;
    }

    static double dot(const grid& a, const grid& b)
    {
        const int count = a.rows() * a.width(), even = count & ~1;
        return real_product(a[0], b[0], even) +
               (even < count ? times_conjugate(a[0][even], b[0][even]).real() : 0);
    }

    grid analyse(const grid& gains, int vectors) const
    {
        grid x(vectors, d_splines);
        for (int i = 0; i < d_splines; ++i)
            d_basis.analyse(gains[i], vectors, x[i]);
        return x;
    }

    grid weigh(const grid& gains) const
    {
        grid result(d_carriers, d_splines);
        for (int i = 0; i < d_splines; ++i)
            for (int j = std::max(0, i - overlap + 1);
                 j < std::min(d_splines, i + overlap);
                 ++j) {
                const float* entries = &d_grams[place(std::min(i, j), std::abs(i - j))];
                const gr_complex* from = gains[j];
                gr_complex* to = result[i];
                for (int c = 0; c < d_carriers; ++c)
                    to[c] += entries[c] * from[c];
            }
        return result;
    }

    const delay_basis& d_basis;
    int d_carriers, d_splines;
    grid d_seen;                // the right-hand side, [spline][carrier]
    std::vector<float> d_grams; // [spline][distance to the other spline][carrier]
    band_solver::matrix d_mean_gram;
};

} // namespace

channel_fit fit_channel(const training& known,
                        const delay_basis& basis,
                        const noise_map& noise,
                        const std::vector<gr_complex>& common,
                        int pieces)
{
    const auto [knots, vectors] = equations(known, basis, noise, common, pieces).solve();
    const int carriers = knots.width();
    channel_fit fit{ grid(carriers, known.rows), double(knots.rows()) * vectors };
    for (int row = 0; row < known.rows; ++row) {
        const spline_point at(row, known.rows, pieces);
        gr_complex* gains = fit.gains[row];
        for (int a = 0; a < at.count; ++a)
            add_scaled(gains, knots[at.first + a], at.values[a], carriers);
        if (!common.empty())
            scale(gains, common[row], carriers);
    }
    return fit;
}

} // namespace gr::tcmnoma::ofdm
