// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "erasure/band_code.h"

#include <functional>

namespace gr::tcmnoma::erasure {

constexpr size_t record_bytes = 4 + symbol_bytes;

/*!
 * One attempt to decode a journal: a file of records, each with a symbol's number
 * (big-endian) and the symbol. The data stays on disk, but the index needs up to four
 * bytes for each block of the code, so call this only when a fair part has arrived.
 * Files are given as descriptors. A failure to read or write throws std::system_error.
 */
class TCMNOMA_API recovery
{
public:
    //! `poll` is called often, and may throw to end the work.
    recovery(const band_code& code,
             int journal,
             uint32_t records,
             std::function<void()> poll);

    //! The erasures: blocks whose source symbols did not arrive, in ascending order.
    const std::vector<uint32_t>& holes() const { return d_holes; }

    //! The erasures that remain if each repair symbol recovers one in its band. This
    //! is a quick lower bound, and fill() can succeed only if it is 0.
    uint32_t shortfall() const;

    //! Writes the received source symbols to their places in a file of full length.
    void place(int data_file) const;

    //! Solves for the erasures, after place(). If it fails, the file is unchanged.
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
