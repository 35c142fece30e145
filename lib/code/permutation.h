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

TCMNOMA_API edge_orders edge_permutations(const design_kind& design, int length);

//! The orders of trellises that are joined by single parity checks.
edge_orders check_permutations(const design_kind& design, int length);

} // namespace gr::tcmnoma
