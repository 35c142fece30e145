// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoders.h"
#include "decode/two_layer/inner_layer.h"
#include "support/require.h"

namespace gr::tcmnoma {
namespace {

// A path whose metric exceeds the best by 18 N0 is e^-18 times as likely, and is dropped.
// Each N0 less makes decoding about 8% faster, and the loss of the correct path e times
// as likely. A list of over 25 survivors loses that path less often, so the margin grows.
float margin_for(int survivors)
{
    return 18 + 3 * std::log(std::max(survivors / 25.0f, 1.0f));
}

constexpr int max_survivors = 1 << 16;

//! Algorithm 2 of the paper.
class two_layer_decoder : public frame_decoder
{
public:
    two_layer_decoder(design::sptr design,
                      int frame_bits,
                      const decoder_options& options);
    std::string algorithm() const override { return "two-layer"; }
    void decode(const gr_complex* received,
                const gr_complex* gains,
                double noise_var,
                const decoder_output& output) override;

private:
    struct step {
        uint64_t word;
        uint32_t previous; // index into the history
    };

    //! Leaves a time unit's paths in the outer layer. Returns its qualified branches.
    uint32_t extend(const observation* seen);

    joint_trellis d_trellis;
    int d_tones;
    int d_frame_bits;
    int d_units;

    float d_margin;
    std::vector<observation> d_observations;
    std::unique_ptr<inner_layer> d_inner;
    std::unique_ptr<inner_layer> d_fixed_radius; // null unless one was asked for
    std::unique_ptr<outer_layer> d_outer;
    std::vector<path> d_survivors;
    size_t d_alive = 0;
    std::unique_ptr<step[]> d_history;
};

two_layer_decoder::two_layer_decoder(design::sptr design,
                                     int frame_bits,
                                     const decoder_options& options)
    : d_trellis(design),
      d_tones(design->tones()),
      d_frame_bits(frame_bits),
      d_units(frame_bits / design->symbol_bits()),
      d_observations(design->time_units(frame_bits) * d_tones)
{
    // With room for every joint state nothing is dropped, and the result is exact.
    const double states = std::exp2(d_trellis.state_bits());
    const bool exact = options.survivors >= states;
    const int survivors = require_range("the number of survivors",
                                        exact ? int(states) : options.survivors,
                                        1,
                                        max_survivors);
    if (exact) // the first time unit starts from one state
        require_work((states * (d_units - 1) + 1) * std::exp2(d_trellis.word_bits()),
                     frame_bits);
    require_memory(double(survivors) * d_units * sizeof(step),
                   "use fewer survivors or shorter frames");

    d_margin = exact ? outer_layer::no_limit : margin_for(survivors);
    d_inner = make_six_user_search(design);
    if (!d_inner)
        d_inner = make_tree_search(design, outer_layer::no_limit, exact);
    if (options.radius > 0)
        d_fixed_radius = make_tree_search(design, options.radius, exact);
    d_outer = std::make_unique<outer_layer>(survivors);
    d_survivors.resize(survivors + 1);

    d_history.reset(new step[size_t(survivors) * d_units + 1]); // untouched until needed
}

uint32_t two_layer_decoder::extend(const observation* seen)
{
    const auto run = [&](inner_layer& inner, float margin, bool count_all) {
        d_outer->begin(margin, count_all);
        inner.extend(d_survivors.data(), d_alive, seen, *d_outer);
        return d_outer->branches();
    };
    if (!d_fixed_radius)
        return run(*d_inner, d_margin, false);
    const uint32_t branches = run(*d_fixed_radius, outer_layer::no_limit, true);
    if (branches == 0) // nothing lies within the radius: take the nearest branch
        run(*d_inner, 1e-6f, false);
    return branches;
}

void two_layer_decoder::decode(const gr_complex* received,
                               const gr_complex* gains,
                               double noise_var,
                               const decoder_output& output)
{
    observe(received, gains, noise_var, d_observations);
    d_survivors[0] = {};
    d_alive = 1;
    uint32_t history = 0;
    for (int unit = 0; unit < d_units; unit++) {
        if (output.cancel && *output.cancel)
            return;
        const uint32_t branches = extend(&d_observations[unit * d_tones]);
        if (output.branches)
            output.branches[unit] = branches;
        const uint32_t parents = history;
        history += d_alive;
        d_alive = d_outer->finish(d_survivors.data());
        for (size_t at = 0; at < d_alive; at++)
            d_history[history + at] = { d_survivors[at].word,
                                        parents + d_survivors[at].parent };
    }

    size_t best = 0;
    for (size_t at = 0; at < d_alive; at++) {
        path& survivor = d_survivors[at];
        survivor.metric +=
            d_trellis.tail_cost(survivor.state, &d_observations[d_units * d_tones]);
        if (survivor.metric < d_survivors[best].metric)
            best = at;
    }
    history += best;
    for (int unit = d_units; unit-- > 0; history = d_history[history].previous)
        d_trellis.unpack(d_history[history].word, unit, d_frame_bits, output.bits);
}

} // namespace

std::unique_ptr<frame_decoder> make_two_layer_decoder(design::sptr design,
                                                      int frame_bits,
                                                      const decoder_options& options)
{
    return std::make_unique<two_layer_decoder>(design, frame_bits, options);
}

} // namespace gr::tcmnoma
