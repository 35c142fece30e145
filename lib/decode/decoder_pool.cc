// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoder_pool.h"

#include "support/require.h"

#include <algorithm>

namespace gr::tcmnoma {
namespace {

void run(frame_decoder& decoder, frame_job& job)
{
    decoder.decode(job.received.data(),
                   job.has_gains ? job.gains.data() : nullptr,
                   job.noise_var,
                   { job.bits.data(),
                     job.llrs.empty() ? nullptr : job.llrs.data(),
                     job.branches.data() });
}

} // namespace

decoder_pool make_decoder_pool(design::sptr design,
                               int frame_bits,
                               const decoder_options& options,
                               int threads)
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
    std::vector<std::shared_ptr<frame_decoder>> decoders;
    for (int thread = 0; thread < threads; thread++)
        decoders.push_back(frame_decoder::make(design, frame_bits, options));

    frame_job job;
    job.received.resize(samples);
    job.gains.resize(samples);
    job.valid_bits.resize(design->users());
    job.bits.resize(size_t(design->users()) * frame_bits);
    job.llrs.resize(options.soft ? job.bits.size() : 0);
    job.branches.resize(frame_bits / design->symbol_bits());
    // A queue lets the threads work on while the driving thread waits for a core.
    const int queued = std::clamp(32 * default_frame_bits / frame_bits, 2, 32);
    return { threads == 1 ? 0 : threads,
             std::vector(threads == 1 ? 1 : queued * threads, job),
             [decoders](frame_job& job, int worker) { run(*decoders[worker], job); } };
}

} // namespace gr::tcmnoma
