// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/simd.h"

#include "support/require.h"

#include <hwy/targets.h>

#include <atomic>
#include <cstdlib>
#include <mutex>

namespace gr::tcmnoma {
namespace {

std::atomic<bool> plain{ false };

void apply(const std::string& level)
{
    require(level == "best" || level == "avx2" || level == "plain",
            "the SIMD level (TCMNOMA_SIMD) is '",
            level,
            "': use best, avx2 or plain");
    plain = level == "plain";
    hwy::DisableTargets(level == "avx2" ? HWY_AVX3 | HWY_AVX3_DL : 0);
    hwy::GetChosenTarget().Update(hwy::SupportedTargets());
}

void read_environment()
{
    static std::mutex mutex;
    static bool done = false;
    const std::lock_guard lock(mutex);
    if (done)
        return;
    const char* level = std::getenv("TCMNOMA_SIMD");
    apply(level && *level ? level : "best");
    done = true;
}

} // namespace

void select_simd(const std::string& level)
{
    read_environment();
    apply(level);
}

bool use_plain_kernels()
{
    read_environment();
    return plain;
}

std::string simd_target()
{
    if (use_plain_kernels())
        return "plain";
    const int64_t targets = hwy::SupportedTargets() & HWY_TARGETS;
    return hwy::TargetName(targets & -targets); // the lowest bit is the best target
}

} // namespace gr::tcmnoma
