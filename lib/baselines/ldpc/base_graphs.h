// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace gr::tcmnoma {

//! One of the two base graphs of the 5G NR LDPC code (3GPP TS 38.212, section 5.3.2).
struct base_graph {
    static constexpr int max_lifting = 384, max_row_degree = 19;
    static constexpr int punctured_columns = 2; //!< The first columns are never sent.
    static constexpr int core_rows = 4; //!< Each later row has a parity column to itself.

    //! Each set of lifting sizes is its smallest size times 1, 2, 4 and so on.
    static constexpr std::array<int, 8> smallest_lifting{ 2, 3, 5, 7, 9, 11, 13, 15 };

    int number;
    int message_columns;
    std::vector<std::vector<uint8_t>> rows; //!< The columns that each row checks.
    std::array<std::vector<uint16_t>, 8>
        shifts; //!< For each set, in the order of `rows`.

    //! The base graph that the standard selects for a message of this size and code rate.
    static const base_graph& choose(int message_bits, double rate);
};

} // namespace gr::tcmnoma
