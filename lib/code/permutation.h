// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/design_kind.h"

namespace gr::tcmnoma {

/*!
 * The order in which a subcarrier sends a user's symbols: in time unit t it sends symbol
 * order[t]. Seed 0 gives the identity. The algorithm is part of the design file format
 * (docs/designs.md) and must never change.
 */
TCMNOMA_API std::vector<uint32_t> time_permutation(uint32_t seed, int length);

//! The permutation of each user on each subcarrier, at [subcarrier * d_f + slot].
TCMNOMA_API std::vector<std::vector<uint32_t>>
edge_permutations(const design_kind& design, int length);

//! The same for trellises that are joined by single parity checks.
std::vector<std::vector<uint32_t>> check_permutations(const design_kind& design,
                                                      int length);

} // namespace gr::tcmnoma
