// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/permutation.h"
#include "decode/decoders.h"
#include "decode/iterative/exchange.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::tcmnoma {

namespace {

// Decoding stops once the decoder expects this share of the symbols to be wrong.
constexpr double settled = 1e-8;
// The caller's check is worth its cost once fewer wrong symbols than this are expected.
constexpr double promising = 0.5;

//! Passes messages from tone to tone until the symbols are sure, or nothing moves.
class iterative_decoder : public frame_decoder
{
public:
    iterative_decoder(design::sptr design, int frame_bits, const decoder_options& options)
        : d_design(design),
          d_units(frame_bits / design->symbol_bits()),
          d_iterations(options.iterations),
          d_give_up(options.give_up),
          d_exchange(make_exchange(
              design, edge_permutations(*design, d_units), arithmetic::sum_product)),
          d_observations(design->time_units(frame_bits) * design->tones()),
          d_findings(design->users()),
          d_beliefs(d_units << design->symbol_bits()),
          d_sums(2 * d_units)
    {
    }

    std::string algorithm() const override { return "iterative"; }

    void decode(const gr_complex* received,
                const gr_complex* gains,
                double noise_var,
                const decoder_output& output) override
    {
        observe(received, gains, noise_var, d_observations);
        d_exchange->load(d_observations.data(), { output.cancel });
        const auto [passes, accepted] = iterate(output);
        if (output.iterations)
            *output.iterations = float(passes) / d_design->tones();
        if (!accepted)
            decide_all(output);
    }

private:
    void decide_all(const decoder_output& output)
    {
        for (int user = 0; user < d_design->users(); user++)
            if (output.llrs ||
                !d_exchange->copy_decisions(
                    user, output.bits + size_t(user) * d_units * d_design->symbol_bits()))
                decide(user, output);
    }

    //! Returns how many tones it ran BCJR on, and whether the caller needs no more.
    std::pair<int, bool> iterate(const decoder_output& output)
    {
        const double symbols = double(d_units) * d_design->users();
        std::fill(d_findings.begin(), d_findings.end(), findings{ float(d_units) });
        double errors = symbols;
        int passes = 0, stalls = 0;
        for (int iteration = 0; iteration < d_iterations; iteration++) {
            const double before = errors;
            for (int tone = 0; tone < d_design->tones(); tone++) {
                d_exchange->update(tone, d_findings.data());
                passes++;
                if (cancellation{ output.cancel })
                    return { passes, true };
                errors = sum_of(d_findings).errors;
                if (errors < settled * symbols)
                    return { passes, false };
                if (output.accept && errors < promising) {
                    decide_all(output);
                    if (output.accept())
                        return { passes, true };
                }
            }
            // A nearly sure frame that has stopped improving is done. An unsure one may
            // be creeping through the tunnel, and is given up only at a standstill.
            if (errors < 0.01 && errors > before / 2)
                break;
            stalls = std::abs(errors - before) < 1e-3 * before ? stalls + 1 : 0;
            if (stalls == 3)
                break;
            if (d_give_up && errors > 0.02 * symbols && errors > 0.995 * before)
                break;
        }
        return { passes, false };
    }

    void decide(int user, const decoder_output& output)
    {
        const int slots = d_design->users_per_tone(),
                  symbol_bits = d_design->symbol_bits();
        const int units = d_units;
        std::fill(
            d_beliefs.begin(), d_beliefs.end(), 1e18f); // leaves room for many edges
        for (int edge = 0; edge < d_design->tones() * slots; edge++)
            if (user_on(*d_design, edge) == user)
                d_exchange->weigh(edge, d_beliefs.data());

        const float *zero = d_sums.data(), *one = zero + units;
        for (int bit = 0; bit < symbol_bits; bit++) {
            std::fill(d_sums.begin(), d_sums.end(), 1e-18f);
            for (int symbol = 0; symbol >> symbol_bits == 0; symbol++) {
                float* sum = &d_sums[(symbol >> bit & 1) * units];
                const float* beliefs = &d_beliefs[symbol * units];
                for (int time = 0; time < units; time++)
                    sum[time] += beliefs[time];
            }
            const size_t first = size_t(user) * units * symbol_bits + bit;
            uint8_t* bits = output.bits + first;
            for (int time = 0; time < units; time++)
                bits[time * symbol_bits] = one[time] > zero[time];
            if (output.llrs)
                for (int time = 0; time < units; time++)
                    output.llrs[first + time * symbol_bits] =
                        std::log(one[time] / zero[time]);
        }
    }

    design::sptr d_design;
    int d_units;
    int d_iterations;
    bool d_give_up;
    std::unique_ptr<exchange> d_exchange;
    std::vector<observation> d_observations;
    std::vector<findings> d_findings; // [user]
    std::vector<float> d_beliefs;     // [symbol value][time]
    std::vector<float> d_sums;        // [bit value][time]
};

} // namespace

std::unique_ptr<frame_decoder> make_iterative_decoder(design::sptr design,
                                                      int frame_bits,
                                                      const decoder_options& options)
{
    return std::make_unique<iterative_decoder>(design, frame_bits, options);
}

} // namespace gr::tcmnoma
