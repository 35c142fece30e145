// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/plumbing.h"

#include "blocks/frame_function.h"
#include "blocks/user_ports.h"
#include "support/require.h"

#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/sync_block.h>

#include <cstring>

namespace gr::tcmnoma {
namespace {

class optional_port : public sync_block
{
public:
    explicit optional_port(size_t item_size)
        : sync_block("optional_port",
                     io_signature::make(0, 1, item_size),
                     io_signature::make(0, 1, item_size)),
          d_item_size(item_size)
    {
    }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        if (in.empty())
            return WORK_DONE;
        if (!out.empty())
            std::memcpy(out[0], in[0], items * d_item_size);
        return items;
    }

private:
    const size_t d_item_size;
};

} // namespace

block_sptr make_optional_port(size_t item_size)
{
    return gnuradio::make_block_sptr<optional_port>(item_size);
}

bool is_unconnected(const gr::block& block, int input)
{
    if (input >= block.detail()->ninputs())
        return true;
    const block_sptr writer = block.detail()->input(input)->buffer()->link();
    return dynamic_cast<optional_port*>(writer.get()) && writer->detail()->ninputs() == 0;
}

block_sptr make_user_splitter(int users, int frame_bits)
{
    require_range("users", users, 1, max_users);
    require_range("frame_bits", frame_bits, 1, 4 * max_frame_bits);
    return gnuradio::make_block_sptr<frame_function>(
        "user_splitter",
        frame_function::side{ 1, 1, 1, users * frame_bits },
        frame_function::side{ users, users, 1, frame_bits },
        [users, frame_bits](const frame_function::frame& frame) {
            for (int user = 0; user < users; user++)
                std::copy_n(frame.in<uint8_t>(0) + user * frame_bits,
                            frame_bits,
                            frame.out<uint8_t>(user));
        });
}

} // namespace gr::tcmnoma
