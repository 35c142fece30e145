// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decode/joint_trellis.h"

#include <optional>

namespace gr::tcmnoma {

/*!
 * The tables of the tuned inner layer, for four subcarriers with a 2-bit user per pair.
 *
 * The first subcarrier, the *lead*, carries users a, b and c; the *rest* are d, e and f.
 * In base 4, the digits of a point's index are (c, b, a) on the lead, and (a, d, e), (b,
 * d, f) and (c, e, f) on the other three. Those of a rest word are (d, e, f).
 */
struct six_user_layout {
    static constexpr size_t words = 64;

    struct alignas(64) table {
        //! For vectors: the point at `place` is at place % 4 * 16 + place / 4.
        float energy[words], real[words], imag[words];
        //! For single points: what multiplies each member of an observation.
        float terms[words][4];
    };

    static std::optional<six_user_layout> of(design::sptr design);

    joint_trellis trellis;
    table tables[8]; //!< [subcarrier][parity]
    uint64_t lead_word[words], lead_push[words];
    uint64_t rest_word[words], rest_push[words];
};

} // namespace gr::tcmnoma
