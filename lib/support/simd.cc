// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/simd.h"

#include "support/require.h"

#include <atomic>
#include <cstdlib>
#include <mutex>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "support/simd.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

namespace gr::tcmnoma::HWY_NAMESPACE {

int64_t own_target() { return HWY_TARGET; }

} // namespace gr::tcmnoma::HWY_NAMESPACE

#if HWY_ONCE
namespace gr::tcmnoma {

HWY_EXPORT(own_target);

namespace {

// Highway gives a better target a lower bit, so this covers those that it adds later.
constexpr int64_t beyond_avx2 = HWY_AVX2 - 1;

std::atomic<bool> plain{ false };

void apply(const std::string& level)
{
    require(level == "best" || level == "avx2" || level == "plain",
            "the SIMD level (TCMNOMA_SIMD) is '",
            level,
            "': use best, avx2 or plain");
    plain = level == "plain";
    hwy::DisableTargets(level == "avx2" ? beyond_avx2 : 0);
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
    // Not hwy::SupportedTargets(): calling it makes dispatch forget the disabled targets.
    return hwy::TargetName(HWY_DYNAMIC_DISPATCH(own_target)());
}

} // namespace gr::tcmnoma
#endif
