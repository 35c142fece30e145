// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoder_pool.h"

#include "code/near_far.h"
#include "support/require.h"

#include <algorithm>

namespace gr::tcmnoma {
namespace {

//! Whether all channel coefficients are 0, so that the frame holds no information.
bool is_erased(const frame_job& job)
{
    return job.has_gains && std::all_of(job.gains.begin(),
                                        job.gains.end(),
                                        [](gr_complex h) { return h == gr_complex(0); });
}

void clear_results(frame_job& job)
{
    std::fill(job.bits.begin(), job.bits.end(), 0);
    std::fill(job.llrs.begin(), job.llrs.end(), 0);
    std::fill(job.branches.begin(), job.branches.end(), 0);
    job.estimate = false;
}

//! Decodes frames, and checks some of them.
class frame_worker
{
public:
    frame_worker(design::sptr design,
                 int frame_bits,
                 const decoder_options& options,
                 pool_control& control)
        : d_design(design),
          d_frame_bits(frame_bits),
          d_options(options),
          d_control(control)
    {
        build();
    }

    void run(frame_job& job)
    {
        job.verdict.reset();
        if (is_erased(job))
            return clear_results(job);
        if (const group_view* group = as_group(*d_design);
            group && job.near_share != group->near_share()) {
            d_design = group->view(group->is_near(), job.near_share);
            build();
        }
        noisy_frame frame{ job.received.data(),
                           job.has_gains ? job.gains.data() : nullptr,
                           job.noise_var };
        decoder_output output{ job.bits.data(),
                               job.llrs.empty() ? nullptr : job.llrs.data(),
                               job.branches.data() };
        output.cancel = &d_control.cancel;
        output.valid_bits = job.zeros_from.empty() ? nullptr : job.zeros_from.data();
        if (job.estimate) {
            const noise_estimate found =
                d_estimator->decode(frame.received, frame.gains, output);
            job.noise_var = found.noise_var;
            frame.noise_var = found.upper_bound;
            frame.estimated = true;
        } else {
            d_model.decode(frame, output);
        }
        if (d_control.cancel || !d_control.checks.due())
            return;
        const std::optional<misfit> found = d_check->check(frame, &output);
        if (!d_control.cancel)
            job.verdict = d_control.checks.record(found);
    }

private:
    void build()
    {
        d_model = make_frame_model(d_design, d_frame_bits, d_options);
        d_estimator.emplace(d_model);
        d_check.emplace(d_model);
    }

    design::sptr d_design;
    const int d_frame_bits;
    const decoder_options d_options;
    pool_control& d_control;
    frame_model d_model;
    std::optional<noise_estimator> d_estimator;
    std::optional<fit_check> d_check;
};

} // namespace

decoder_pool make_decoder_pool(design::sptr design,
                               int frame_bits,
                               const decoder_options& options,
                               int threads,
                               pool_control& control)
{
    require_range("the number of threads", threads, 1, 64);
    const size_t samples =
        require_design(design)->time_units(frame_bits) * design->tones();
    require(double(threads) * frame_bits <= 4.0 * max_frame_bits,
            threads,
            " threads on frames of ",
            frame_bits,
            " bits need too much memory: keep the product within ",
            4 * max_frame_bits);
    std::vector<std::shared_ptr<frame_worker>> workers;
    for (int thread = 0; thread < threads; thread++)
        workers.push_back(
            std::make_shared<frame_worker>(design, frame_bits, options, control));

    frame_job job;
    job.received.resize(samples);
    job.gains.resize(samples);
    job.valid_bits.resize(design->users());
    job.bits.resize(size_t(design->users()) * frame_bits);
    job.llrs.resize(options.soft ? job.bits.size() : 0);
    job.branches.resize(frame_bits / design->symbol_bits());
    // A queue lets the threads continue while the controlling thread waits for a core.
    const int queued = std::clamp(32 * default_frame_bits / frame_bits, 2, 512);
    return { threads,
             std::vector(queued * threads, job),
             [workers](frame_job& job, int worker) { workers[worker]->run(job); } };
}

} // namespace gr::tcmnoma
