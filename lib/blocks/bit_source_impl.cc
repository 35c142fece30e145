// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/bit_source.h>

#include "blocks/user_ports.h"
#include "support/require.h"
#include "support/seeded_bits.h"

#include <algorithm>

namespace gr::tcmnoma {
namespace {

class bit_source_impl : public bit_source
{
public:
    bit_source_impl(int users, uint64_t seed, uint64_t bits)
        : sync_block("bit_source", bit_streams(0), bit_streams(users)),
          d_seed(seed),
          d_left(bits ? bits : UINT64_MAX)
    {
    }

    // An interruption drops an unknown number of buffered bits, so the source and the
    // counter both restart the sequence.
    bool start() override
    {
        d_position = 0;
        return true;
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& out) override
    {
        const int count = std::min<uint64_t>(room, d_left);
        for (size_t user = 0; user < out.size(); user++)
            seeded_bits(d_seed, user)
                .read(d_position, count, static_cast<uint8_t*>(out[user]));
        d_position += count;
        d_left -= count;
        return count ? count : WORK_DONE;
    }

private:
    const uint64_t d_seed;
    uint64_t d_left;
    uint64_t d_position = 0;
};

} // namespace

bit_source::sptr bit_source::make(int users, uint64_t seed, uint64_t bits)
{
    require_range("users", users, 1, max_users);
    return gnuradio::make_block_sptr<bit_source_impl>(users, seed, bits);
}

} // namespace gr::tcmnoma
