// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "baselines/ldpc/base_graphs.h"

#include <algorithm>

namespace gr::tcmnoma {

/*!
 * A base graph lifted for one code block size, without the rows whose parity is not sent.
 * A codeword is the message, filler bits of zero up to a whole number of message columns,
 * and the parity. Each column is `lifting` successive bits of it.
 */
struct ldpc_code {
    //! Check k of a row takes bit (k + shift) mod `lifting` of the column.
    struct edge {
        int column, shift;
    };
    using row = std::vector<edge>;

    ldpc_code(const base_graph& graph, int message_bits, int max_sent_bits);

    //! Adds filler and parity to the message at the start of `word`.
    void encode(uint8_t* word) const;

    /*!
     * Rate matching, for redundancy version 0: the bits sent come from a circular
     * buffer, which is the codeword without the punctured columns and the filler. Calls
     * `visit(done, place, length)` for each contiguous run among `count` sent bits from
     * `first` on, where `done` of them lie before the run and `place` is its start in the
     * codeword.
     */
    template <typename Visit>
    void for_each_run(int first, int count, Visit visit) const
    {
        const int sent_message = message_bits - punctured_bits();
        const int buffer_bits = sent_message + codeword_bits() - parity_start();
        for (int done = 0; done < count;) {
            const int at = (first + done) % buffer_bits;
            const bool parity = at >= sent_message;
            const int length =
                std::min(count - done, (parity ? buffer_bits : sent_message) - at);
            visit(done,
                  at + (parity ? parity_start() - sent_message : punctured_bits()),
                  length);
            done += length;
        }
    }

    int punctured_bits() const { return base_graph::punctured_columns * lifting; }
    int parity_start() const { return message_columns * lifting; }
    int codeword_bits() const { return columns * lifting; }

    int message_bits, message_columns;
    int lifting; //!< Z
    int columns;
    std::vector<row> rows; //!< Without the columns that hold nothing but filler.
};

} // namespace gr::tcmnoma
