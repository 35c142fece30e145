// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/design_kind.h"

#include <array>

namespace gr::tcmnoma {

/*!
 * The short error events of a real trellis, for the design of permutations.
 *
 * An *error event* is a set of wrong bits after which the encoder is on the correct path
 * again. Its *cost* is -8 log2 of its Bhattacharyya bound on Rayleigh fading, at about
 * the SNR that the rate needs. The costs are part of the design file format.
 */
struct error_events {
    static constexpr int span = 31;    //!< From the first to the last bit, in time units.
    static constexpr int never = 1000; //!< The cost of bits that form no event.
    template <typename T>
    using by_delay = std::array<T, 2 * span + 1>; //!< [span + delay]

    //! For a wrong bit at one position of the word, the costs with other wrong bits.
    struct costs {
        std::vector<by_delay<int16_t>> pair; //!< [the other bit's position][its delay]
        by_delay<by_delay<int16_t>> triple;  //!< With two more at the same position.
        //! [time units that follow]: alone, since the tail ends any error.
        std::array<int16_t, span + 1> ending;
    };

    explicit error_events(const design_kind& design);

    std::vector<costs> at_position;
};

} // namespace gr::tcmnoma
