// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/estimation/noise_map.h"

#include "link/arithmetic.h"

namespace gr::tcmnoma::ofdm {
namespace {

// Above 40 dB, the residual is the estimator's own error and not Gaussian noise.
constexpr float max_snr = 1e4f;
constexpr float least_power = 1e-6f; // of a signal that was scaled to about 1

/*!
 * A hidden Markov model of the noise variance along a line of resource elements. The
 * variance takes one of a few levels. From one element to the next it mostly stays, often
 * steps to a neighbouring level, and sometimes jumps to any level.
 */
class noise_chain
{
public:
    //! A resource element's power has the mean `signal` plus the noise variance.
    struct observation {
        float power, signal;
    };

    noise_chain(float lowest, float highest)
    {
        for (int i = 0; i < levels; ++i) {
            d_variances[i] = lowest * std::pow(highest / lowest, i / (levels - 1.0f));
            d_priors[i] = std::pow(rarer, i) * (1 - rarer);
            d_stays[i] = 1 - jump - (i > 0) * step - (i + 1 < levels) * step * rarer;
        }
    }

    //! Adds each element's expected variance to `totals`, by the forward-backward
    //! algorithm. The lines begin `across` apart, and their elements lie `along` apart.
    void add_variances(const std::vector<observation>& seen,
                       int lines,
                       int across,
                       int along,
                       std::vector<float>& totals) const
    {
        const int length = seen.size() / lines;
        std::vector<state> likelihoods(length), forward(length);
        state start;
        for (int i = 0; i < levels; ++i)
            start[i] = lanes{} + d_priors[i];
        for (int first = 0; first < lines; first += 4) {
            const auto place = [&](int lane, int n) {
                return size_t(std::min(first + lane, lines - 1)) * across + n * along;
            };
            for (int n = 0; n < length; ++n) {
                lanes power{}, signal{};
                for (int lane = 0; lane < 4; ++lane) {
                    power[lane] = seen[place(lane, n)].power;
                    signal[lane] = seen[place(lane, n)].signal;
                }
                likelihoods[n] = likelihood(power, signal);
                forward[n] = n ? advance(forward[n - 1], likelihoods[n - 1]) : start;
            }
            state backward = start; // the chain is reversible
            for (int n = length; n-- > 0; backward = advance(backward, likelihoods[n])) {
                lanes all{}, variance{};
                for (int i = 0; i < levels; ++i) {
                    const lanes posterior = forward[n][i] * likelihoods[n][i] *
                                            backward[i] * (1 / d_priors[i]);
                    all += posterior;
                    variance += posterior * d_variances[i];
                }
                variance /= all;
                for (int lane = 0; lane < std::min(4, lines - first); ++lane)
                    totals[place(lane, n)] += variance[lane];
            }
        }
    }

private:
    static constexpr int levels = 8;
    static constexpr float step = 0.25f, jump = 0.02f; // probabilities
    static constexpr float rarer = 0.4f; // the prior of a level over that of the last
    using lanes = couple;                // four lines at once
    using state = std::array<lanes, levels>;

    //! An exponential density, approximated by a power law that is faster to compute.
    state likelihood(lanes power, lanes signal) const
    {
        state result;
        for (int i = 0; i < levels; ++i) {
            const lanes mean = signal + d_variances[i];
            const lanes inverse = 1 / (mean + power * (1.0f / 7)), x = mean * inverse;
            const lanes cube = x * x * x;
            result[i] = cube * cube * x * inverse + 1e-20f;
        }
        return result;
    }

    //! The probabilities at the next element.
    state advance(state now, const state& likelihoods) const
    {
        lanes all{};
        for (int i = 0; i < levels; ++i)
            all += now[i] *= likelihoods[i];
        const lanes share = 1 / all;
        state next;
        for (int i = 0; i < levels; ++i)
            next[i] = jump * d_priors[i] +
                      share * (now[i] * d_stays[i] +
                               (i > 0 ? now[i - 1] * (step * rarer) : lanes{}) +
                               (i + 1 < levels ? now[i + 1] * step : lanes{}));
        return next;
    }

    std::array<float, levels> d_variances, d_priors, d_stays;
};

// A pulse is continuous across the subcarriers, and a narrowband signal is continuous in
// time. The variance is the mean of the estimates from both directions, because too high
// a variance costs a decoder far less than too low a one.
std::vector<float> local_weights(const training& known,
                                 const grid& csi,
                                 const std::vector<float>& errors,
                                 const noise_map& noise)
{
    const int width = noise.width;
    std::vector<noise_chain::observation> seen(size_t(known.symbols) * width);
    std::vector<float> lower_bounds(known.symbols);
    const float* error = errors.data();
    for (int symbol = 0; symbol < known.symbols; ++symbol) {
        // Blanking leaves large errors but little power, which the chains take for little
        // noise. So an OFDM symbol keeps the variance that most of its pilots show.
        const float most = median({ error, error + known.count(symbol) });
        lower_bounds[symbol] = most > 4 * noise.floor ? 1.5f * most : 0;
        auto* row = &seen[size_t(symbol) * width];
        for (int c = 0; c < width; ++c)
            row[c] = { power(known.elements[symbol][c]), power(csi[symbol][c]) };
        known.for_subcarriers(symbol, [&](int c) { row[c] = { *error++, 0 }; });
    }
    const float highest = 30 * (noise.signal + noise.floor);
    const noise_chain chain(noise.floor, highest);
    std::vector<float> weights(seen.size());
    chain.add_variances(seen, known.symbols, width, 1, weights);
    chain.add_variances(seen, width, 1, width, weights);
    for (int symbol = 0, at = 0; symbol < known.symbols; ++symbol)
        for (int c = 0; c < width; ++c, ++at)
            weights[at] = noise.floor / (std::max(weights[at] / 2, lower_bounds[symbol]) +
                                         std::max(0.0f, seen[at].power - highest));
    return weights;
}

} // namespace

void noise_map::add(std::vector<float> variances)
{
    for (size_t symbol = 0; symbol < variances.size() / width; ++symbol) {
        const float* old = (*this)[symbol];
        float* row = &variances[symbol * width];
        for (int c = 0; c < width; ++c)
            row[c] = floor / (floor / old[c] + row[c]);
    }
    weights = std::move(variances);
}

noise_map map_noise(const training& known, const grid& csi, double degrees_of_freedom)
{
    const int count = known.count();
    const float fitted = 1 / std::max(0.2, 1 - degrees_of_freedom / count);
    std::vector<float> errors(count);
    double signal = 0, all = 0, squares = 0;
    float* next = errors.data();
    for (int symbol = 0; symbol < known.symbols; ++symbol) {
        const gr_complex *heard = known.elements[symbol], *expected = csi[symbol];
        couple sums{};
        known.for_subcarriers(symbol, [&](int c) {
            const float error = *next++ = fitted * power(heard[c] - expected[c]);
            sums += couple{ error, error * error, power(expected[c]) };
        });
        all += sums[0], squares += sums[1], signal += sums[2];
    }
    const float mean_signal = std::max(float(signal / count), least_power);
    const float least = mean_signal / max_snr;
    noise_map map(known.format, std::max(float(all / count), least));
    float typical = map.floor;

    // The kurtosis of complex Gaussian noise is 2, and its estimate has a standard
    // deviation of 2 / sqrt(count).
    map.white = !(squares / count > (2 + 10 / std::sqrt(count)) * map.floor * map.floor);
    if (!map.white) { // both constants are those of the exponential distribution
        map.floor = std::max(quantile(errors, 0.25) / 0.2877f, least);
        double logarithms = 0;
        for (const float error : errors)
            logarithms += std::log(error + 1e-3f * least);
        typical = std::max<float>(1.781 * std::exp(logarithms / count), least);
    }
    // The channel estimate's own error adds to its power.
    map.signal = std::max<float>(mean_signal - map.floor * degrees_of_freedom / count,
                                 mean_signal / 2);
    map.snr = map.signal / typical;
    if (!map.white)
        map.weights = local_weights(known, csi, errors, map);
    return map;
}

} // namespace gr::tcmnoma::ofdm
