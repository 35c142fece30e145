// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/scma_encoder.h>

#include "blocks/log.h"
#include "blocks/scma_frames.h"
#include "blocks/user_ports.h"
#include "support/require.h"

#include <gnuradio/io_signature.h>

#include <algorithm>

namespace gr::tcmnoma {
namespace {

class scma_encoder_impl : public scma_encoder
{
public:
    explicit scma_encoder_impl(const scma_codebook& book)
        : sync_decimator("scma_encoder",
                         user_streams(book.users()),
                         io_signature::make(1, 1, book.tones() * sizeof(gr_complex)),
                         book.symbol_bits()),
          d_tones(book.tones()),
          d_mark(scma_mark(book)),
          d_edges(book.users())
    {
        set_tag_propagation_policy(TPP_DONT);
        for (int tone = 0; tone < d_tones; tone++)
            for (const int user : book.users_on(tone)) {
                edge& added = d_edges[user].emplace_back(edge{ tone, {} });
                for (int m = 0; m < book.size(); m++)
                    added.points.push_back(book.point(user, tone, m));
            }
    }

    bool check_topology(int inputs, int outputs) override
    {
        return allow_rewiring(*this, inputs, outputs);
    }

    int work(int units, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const auto signal = static_cast<gr_complex*>(out[0]);
        const int symbol_bits = decimation();
        std::fill_n(signal, size_t(units) * d_tones, 0);
        d_symbols.resize(units);
        d_zeros.resize(in.size() < d_edges.size() ? units * symbol_bits : 0);
        for (size_t user = 0; user < d_edges.size(); user++) {
            const auto bits =
                user < in.size() ? static_cast<const uint8_t*>(in[user]) : d_zeros.data();
            uint8_t seen = 0;
            for (int i = 0; i < units * symbol_bits; i++)
                seen |= bits[i];
            if (seen > 1) {
                log_error(
                    *d_logger,
                    "input user",
                    user,
                    " got the value ",
                    int(*std::max_element(bits, bits + units * symbol_bits)),
                    ", which is not a bit: unpack bytes first. The encoder stops here.");
                return WORK_DONE;
            }
            std::fill(d_symbols.begin(), d_symbols.end(), 0);
            for (int bit = 0; bit < symbol_bits; bit++)
                for (int unit = 0; unit < units; unit++)
                    d_symbols[unit] |= bits[unit * symbol_bits + bit] << bit;
            for (const edge& on : d_edges[user])
                for (int unit = 0; unit < units; unit++)
                    signal[size_t(unit) * d_tones + on.tone] +=
                        on.points[d_symbols[unit]];
        }
        const uint64_t first = nitems_written(0);
        for (uint64_t frame = (first + scma_frame_units - 1) / scma_frame_units;
             frame * scma_frame_units < first + units;
             frame++)
            add_item_tag(0, d_mark.at(frame * scma_frame_units, frame));
        pass_tags(in.size(), units);
        return units;
    }

private:
    //! Passes all tags on, except the frame marks of an earlier link.
    void pass_tags(size_t ports, int units)
    {
        for (size_t port = 0; port < ports; port++) {
            get_tags_in_window(d_tags, port, 0, units * decimation());
            for (tag_t& tag : d_tags) {
                tag.offset = (tag.offset + decimation() / 2) / decimation();
                if (!pmt::eq(tag.key, frame_mark::key()))
                    add_item_tag(0, tag);
            }
        }
    }

    struct edge {
        int tone;
        std::vector<gr_complex> points;
    };
    const int d_tones;
    const frame_mark d_mark;
    std::vector<std::vector<edge>> d_edges; // for each user
    std::vector<int> d_symbols;
    std::vector<uint8_t> d_zeros; // for users with no input
    std::vector<tag_t> d_tags;
};

} // namespace

scma_encoder::sptr scma_encoder::make(scma_codebook::sptr codebook)
{
    return gnuradio::make_block_sptr<scma_encoder_impl>(*require_codebook(codebook));
}

} // namespace gr::tcmnoma
