// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/permutation.h"
#include "code/spc_code.h"
#include "decode/decoders.h"
#include "decode/iterative/exchange.h"
#include "decode/iterative/stopping_rules.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::tcmnoma {

namespace {

// The caller's check is worth its cost once fewer wrong symbols than this are expected.
constexpr double accept_below = 0.5;
// About the largest LLR that two subcarriers' exact messages can give a bit.
constexpr float known_zero_llr = -60;

/*!
 * Passes messages between the subcarriers until the frame converges or stalls.
 *
 * The quick kernel runs first, and its result is used if it converges. Otherwise the
 * exact kernel decodes the frame from the start, so a failed attempt costs time but adds
 * no errors, and the LLRs of a wrong frame are always exact.
 */
class iterative_decoder : public frame_decoder
{
public:
    iterative_decoder(design::sptr design,
                      int frame_bits,
                      const decoder_options& options,
                      bool exact_only)
        : d_design(design),
          d_frame_bits(frame_bits),
          d_units(frame_bits / design->symbol_bits()),
          d_iterations(options.iterations),
          d_give_up(options.give_up),
          d_observations(design->time_units(frame_bits) * design->tones()),
          d_complex(design->kind().outer.edges.empty() ? 0 : d_observations.size() / 2),
          d_errors(design->users()),
          d_agreement(*design, d_units),
          d_beliefs(d_units << design->symbol_bits()),
          d_sums(2 * d_units)
    {
        const edge_orders orders = edge_permutations(design->kind(), d_units);
        for (size_t edge = 0; edge < orders.size(); edge++)
            d_siblings.push_back(sibling_edges(*design, edge));
        d_exact = make_exchange(design, orders, precision::exact);
        if (!exact_only)
            d_quick = make_exchange(design, orders, precision::quick);
    }

    std::string algorithm() const override { return "iterative"; }

    void decode(const gr_complex* received,
                const gr_complex* gains,
                double noise_var,
                const decoder_output& output) override
    {
        observe(
            received, gains, noise_var, d_complex.empty() ? d_observations : d_complex);
        split_parts(d_complex, d_observations.data());
        if (!d_quick || !decode_quickly(output))
            decode_exactly(output);
    }

private:
    //! Returns false if the exact kernel must decode the frame.
    bool decode_quickly(const decoder_output& output)
    {
        progress frame = start(*d_quick, output);
        const auto dropped = [&] {
            if (!output.llrs)
                decide(*d_quick, output);
            return !output.llrs;
        };
        do { // max-log
            if (iterate(*d_quick, frame, output))
                return true;
        } while (frame.improving_fast() && frame.iterations() < d_iterations);
        if (!frame.improving_fast() && frame.far_from_converged() && snr_too_low(output))
            return d_give_up && dropped();

        d_quick->refine();
        frame.reset_best();
        for (bool first = true; frame.iterations() < d_iterations; first = false) {
            if (iterate(*d_quick, frame, output))
                return true;
            if (first && frame.far_from_converged() && !frame.improving_fast() &&
                d_agreement.tones_unrelated(*d_quick, precision::quick))
                return dropped();
            if (frame.slow_iterations() > (frame.far_from_converged() ? 0 : 1))
                break;
        }
        return false;
    }

    void decode_exactly(const decoder_output& output)
    {
        // A short frame can stall for long and still converge, and iterating is cheap.
        const double max_slow_iterations = std::max(5.0, 4000 / symbols());
        const auto cannot_converge = [&](const progress& frame) {
            if (frame.iterations() == 2 && !frame.improving_fast())
                return (d_give_up && snr_too_low(output)) ||
                       d_agreement.tones_unrelated(*d_exact, precision::exact);
            return d_give_up && frame.slow_iterations() >= max_slow_iterations;
        };
        progress frame = start(*d_exact, output);
        while (!iterate(*d_exact, frame, output))
            if (frame.iterations() == d_iterations || frame.stalled() ||
                (frame.far_from_converged() && cannot_converge(frame)))
                return decide(*d_exact, output);
    }

    bool snr_too_low(const decoder_output& output) const
    {
        double bits = 0;
        for (int user = 0; user < d_design->users(); user++)
            bits += unknown_bits(user, output);
        for (const std::vector<int>& check : d_design->kind().outer.edges)
            bits -= check.size() > 2 ? d_units : 0;
        return beyond_capacity(d_complex.empty() ? d_observations : d_complex, bits);
    }

    int unknown_bits(int user, const decoder_output& output) const
    {
        return output.valid_bits ? std::clamp(output.valid_bits[user], 0, d_frame_bits)
                                 : d_frame_bits;
    }

    progress start(exchange& kernel, const decoder_output& output)
    {
        const int symbol_bits = d_design->symbol_bits();
        for (int edge = 0; edge < d_design->tones() * d_design->users_per_tone(); edge++)
            kernel.set_unknown(
                edge,
                (unknown_bits(user_on(*d_design, edge), output) + symbol_bits - 1) /
                    symbol_bits);
        kernel.load(d_observations.data(), { output.cancel });
        std::fill(d_errors.begin(), d_errors.end(), d_units);
        return { symbols(),
                 d_design->tones(),
                 &kernel == d_exact.get() ? precision::exact : precision::quick };
    }

    //! One iteration. Returns true once the frame is decided, accepted or cancelled.
    bool iterate(exchange& kernel, progress& frame, const decoder_output& output)
    {
        const int tones = d_design->tones();
        for (int tone = 0; tone < tones; tone++) {
            kernel.update(tone, d_errors.data());
            if (cancellation{ output.cancel })
                return true;
            const double errors = std::accumulate(d_errors.begin(), d_errors.end(), 0.0);
            const bool done = frame.end_pass(errors);
            if (output.iterations)
                *output.iterations = float(frame.passes()) / tones;
            if (done || (output.accept && errors < accept_below)) {
                decide(kernel, output);
                if (done || output.accept())
                    return true;
            }
        }
        return false;
    }

    double symbols() const { return double(d_units) * d_design->users(); }

    void decide(const exchange& kernel, const decoder_output& output)
    {
        for (int user = 0; user < d_design->users(); user++) {
            const size_t first = size_t(user) * d_frame_bits, end = first + d_frame_bits,
                         zeros = first + unknown_bits(user, output);
            if (output.llrs || !kernel.copy_decisions(user, output.bits + first))
                decide_from_messages(kernel, user, output);
            std::fill(output.bits + zeros, output.bits + end, 0);
            if (output.llrs)
                std::fill(output.llrs + zeros, output.llrs + end, known_zero_llr);
        }
    }

    void
    decide_from_messages(const exchange& kernel, int user, const decoder_output& output)
    {
        const int slots = d_design->users_per_tone(),
                  symbol_bits = d_design->symbol_bits();
        const int units = d_units;
        std::fill(d_beliefs.begin(), d_beliefs.end(), belief_headroom);
        for (int edge = 0; edge < d_design->tones() * slots; edge++)
            if (user_on(*d_design, edge) == user) {
                kernel.multiply_beliefs(edge, d_beliefs.data());
                for (const int sibling : d_siblings[edge])
                    kernel.multiply_beliefs(sibling, d_beliefs.data());
                break;
            }

        float *zero = d_sums.data(), *one = zero + units;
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
            if (float* out = output.llrs)
                for (int time = 0; time < units; time++)
                    out[first + time * symbol_bits] = std::log(one[time] / zero[time]);
        }
    }

    design::sptr d_design;
    int d_frame_bits, d_units;
    int d_iterations;
    bool d_give_up;
    std::unique_ptr<exchange> d_exact, d_quick; // the second may be null
    std::vector<std::vector<int>> d_siblings;   // [edge]
    std::vector<observation> d_observations;
    std::vector<observation> d_complex; // before I and Q are split; or else empty
    std::vector<float> d_errors;        // [user]
    agreement_test d_agreement;
    std::vector<float> d_beliefs; // [symbol value][time]
    std::vector<float> d_sums;    // [bit value][time]
};

} // namespace

std::unique_ptr<frame_decoder> make_iterative_decoder(design::sptr design,
                                                      int frame_bits,
                                                      const decoder_options& options,
                                                      bool exact_only)
{
    if (const spc_code* code = as_spc(*design))
        return make_spc_decoder(
            design,
            frame_bits,
            make_iterative_decoder(
                code->trellises, code->data_units(frame_bits), options, exact_only));
    return std::make_unique<iterative_decoder>(design, frame_bits, options, exact_only);
}

} // namespace gr::tcmnoma
