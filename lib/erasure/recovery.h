// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "erasure/band_code.h"

#include <functional>

namespace gr::tcmnoma::erasure {

constexpr size_t record_bytes = 4 + symbol_bytes;

/*!
 * One attempt to get the data back from a journal: a file of records, each a symbol's
 * number, high byte first, and the symbol. The data stays on disk. Files are given by
 * their descriptors, and a failure to read or write throws std::system_error.
 */
class TCMNOMA_API recovery
{
public:
    //! `poll` is called often, and may throw to end the work.
    recovery(const band_code& code,
             int journal,
             uint32_t records,
             std::function<void()> poll);

    //! The blocks that did not come as they are, in order.
    const std::vector<uint32_t>& holes() const { return d_holes; }

    //! How many holes are left if each repair symbol fills one in its band. It is quick,
    //! and fill() needs it to be 0.
    uint32_t shortfall() const;

    //! Writes the blocks that came into a file, which is as long as all blocks.
    void place(int data_file) const;

    //! Solves for the holes, after place(). If it cannot, it leaves them as they are.
    bool fill(int data_file, int scratch_file) const;

private:
    struct repair {
        uint32_t centre, record;
    };

    template <typename Visit>
    void for_each_record(Visit visit) const;
    span holes_in(span blocks) const;

    const band_code d_code;
    const int d_journal;
    const uint32_t d_records;
    const std::function<void()> d_poll;
    std::vector<uint32_t> d_holes;
    std::vector<repair> d_repairs; // by centre
};

} // namespace gr::tcmnoma::erasure
