// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoders.h"
#include "decode/joint_trellis.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace gr::tcmnoma {
namespace {

constexpr double unreached = std::numeric_limits<double>::infinity();

//! The Viterbi algorithm over every state of the super-trellis (section IV.B.1).
class mlsd_decoder : public frame_decoder
{
public:
    mlsd_decoder(design::sptr design, int frame_bits);
    std::string algorithm() const override { return "mlsd"; }
    void decode(const gr_complex* received,
                const gr_complex* gains,
                double noise_var,
                const decoder_output& output) override;

private:
    void index_words();
    void find_cheapest_words(int unit, uint64_t pattern);
    void advance(int unit);
    uint32_t trace_back(int unit, size_t& state);
    bool cancelled() const { return d_cancel && *d_cancel; }

    design::sptr d_design;
    joint_trellis d_trellis;
    int d_frame_bits;
    int d_units;
    size_t d_states;
    const std::atomic<bool>* d_cancel = nullptr;
    std::vector<observation> d_observations;

    // Words with the same zero-state response (push) are parallel branches, of which only
    // the best can survive.
    std::vector<uint32_t> d_pushes;    // [branch]
    std::vector<int> d_branch_of_push; // [state], or -1
    std::vector<uint32_t> d_branch;    // [word]
    std::vector<uint8_t> d_inputs;     // [word][subcarrier]
    std::vector<double> d_cost;        // [branch]
    std::vector<uint32_t> d_word;      // [branch]
    std::vector<double> d_distances;   // [subcarrier][input]

    std::map<uint64_t, std::vector<uint32_t>> d_states_by_pattern;
    std::vector<double> d_metrics; // [time unit][state]
};

mlsd_decoder::mlsd_decoder(design::sptr design, int frame_bits)
    : d_design(design),
      d_trellis(design),
      d_frame_bits(frame_bits),
      d_units(frame_bits / design->symbol_bits())
{
    // The pushes form a vector space, whose size is the number of distinct branches.
    std::vector<uint64_t> basis;
    for (int bit = 0; bit < d_trellis.word_bits(); bit++) {
        uint64_t push = d_trellis.push(uint64_t{ 1 } << bit);
        for (const uint64_t known : basis)
            push = std::min(push, push ^ known);
        if (push)
            basis.push_back(push);
    }
    const double states = std::exp2(d_trellis.state_bits());
    const double words = std::exp2(d_trellis.word_bits());
    require_work(d_units * std::max(states * std::exp2(basis.size()),
                                    words * std::exp2(design->tones())),
                 frame_bits);
    require_memory(states * (d_units + 2) * sizeof(double) +
                       words * (design->tones() + 4),
                   "use shorter frames or the two-layer decoder");

    d_states = states;
    d_observations.resize(design->time_units(frame_bits) * design->tones());
    d_metrics.resize(d_states * (d_units + 1));
    d_distances.resize(design->tones() * design->code(0).inputs);
    for (size_t state = 0; state < d_states; state++)
        d_states_by_pattern[d_trellis.pattern(state)].push_back(state);
    index_words();
}

void mlsd_decoder::index_words()
{
    d_branch_of_push.assign(d_states, -1);
    for (uint64_t word = 0; word >> d_trellis.word_bits() == 0; word++) {
        const uint64_t push = d_trellis.push(word);
        if (d_branch_of_push[push] < 0) {
            d_branch_of_push[push] = d_pushes.size();
            d_pushes.push_back(push);
        }
        d_branch.push_back(d_branch_of_push[push]);
        for (int tone = 0; tone < d_design->tones(); tone++)
            d_inputs.push_back(d_trellis.input(word, tone));
    }
    d_cost.resize(d_pushes.size());
    d_word.resize(d_pushes.size());
}

void mlsd_decoder::find_cheapest_words(int unit, uint64_t pattern)
{
    const int tones = d_design->tones(), inputs = d_design->code(0).inputs;
    for (int tone = 0; tone < tones; tone++) {
        const tone_code& code = d_design->code(tone);
        for (int input = 0; input < inputs; input++)
            d_distances[tone * inputs + input] = d_observations[unit * tones + tone].cost(
                code.points[code.index(d_trellis.parity(pattern, tone), input)]);
    }
    std::fill(d_cost.begin(), d_cost.end(), unreached);
    for (size_t word = 0; word < d_branch.size(); word++) {
        double cost = 0;
        for (int tone = 0; tone < tones; tone++)
            cost += d_distances[tone * inputs + d_inputs[word * tones + tone]];
        if (cost < d_cost[d_branch[word]]) {
            d_cost[d_branch[word]] = cost;
            d_word[d_branch[word]] = word;
        }
    }
}

void mlsd_decoder::advance(int unit)
{
    const double* before = &d_metrics[unit * d_states];
    double* after = &d_metrics[(unit + 1) * d_states];
    for (const auto& [pattern, states] : d_states_by_pattern) {
        if (cancelled())
            return;
        find_cheapest_words(unit, pattern);
        for (const uint32_t state : states) {
            const double metric = before[state];
            if (metric == unreached)
                continue;
            const uint32_t drift = d_trellis.drift(state);
            for (size_t branch = 0; branch < d_pushes.size(); branch++) {
                double& best = after[drift ^ d_pushes[branch]];
                best = std::min(best, metric + d_cost[branch]);
            }
        }
    }
}

// Recomputes the best branch into `state`, so that the forward pass stores no decisions.
uint32_t mlsd_decoder::trace_back(int unit, size_t& state)
{
    const size_t target = state;
    double best = unreached;
    uint32_t word = 0;
    for (const auto& [pattern, states] : d_states_by_pattern) {
        find_cheapest_words(unit, pattern);
        for (const uint32_t from : states) {
            const int branch = d_branch_of_push[d_trellis.drift(from) ^ target];
            if (branch < 0)
                continue;
            const double metric = d_metrics[unit * d_states + from] + d_cost[branch];
            if (metric < best) {
                best = metric;
                word = d_word[branch];
                state = from;
            }
        }
    }
    return word;
}

void mlsd_decoder::decode(const gr_complex* received,
                          const gr_complex* gains,
                          double noise_var,
                          const decoder_output& output)
{
    d_cancel = output.cancel;
    observe(received, gains, noise_var, d_observations);
    std::fill(d_metrics.begin(), d_metrics.end(), unreached);
    d_metrics[0] = 0;
    for (int unit = 0; unit < d_units; unit++)
        advance(unit);

    double* last = &d_metrics[d_units * d_states];
    for (size_t state = 0; state < d_states; state++)
        last[state] +=
            d_trellis.tail_cost(state, &d_observations[d_units * d_design->tones()]);
    size_t state = std::min_element(last, last + d_states) - last;
    for (int unit = d_units; unit-- > 0 && !cancelled();)
        d_trellis.unpack(trace_back(unit, state), unit, d_frame_bits, output.bits);
}

} // namespace

std::unique_ptr<frame_decoder> make_mlsd_decoder(design::sptr design, int frame_bits)
{
    return std::make_unique<mlsd_decoder>(design, frame_bits);
}

} // namespace gr::tcmnoma
