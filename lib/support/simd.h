// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Include this before any Highway header. It limits the targets that kernels are compiled
// for to those worth their build time.
#ifndef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS                                                             \
    (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#endif

#include <gnuradio/tcmnoma/api.h>

#include <string>

namespace gr::tcmnoma {

/*!
 * Chooses the kernels for objects created from now on: "best", "avx2" (nothing wider) or
 * "plain". The environment variable TCMNOMA_SIMD gives the initial choice. Call it only
 * while no kernel runs.
 */
TCMNOMA_API void select_simd(const std::string& level);

//! "plain", or the name of the instruction set in use.
TCMNOMA_API std::string simd_target();

//! Whether a new object should use its plain kernel. Call it before the first dispatch.
bool use_plain_kernels();

} // namespace gr::tcmnoma
