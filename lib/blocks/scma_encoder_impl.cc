// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/tcmnoma/scma_encoder.h>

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
                         io_signature::make(book.users(), book.users(), 1),
                         io_signature::make(1, 1, book.tones() * sizeof(gr_complex)),
                         book.symbol_bits()),
          d_tones(book.tones()),
          d_edges(book.users())
    {
        for (int tone = 0; tone < d_tones; tone++)
            for (const int user : book.users_on(tone)) {
                edge& added = d_edges[user].emplace_back(edge{ tone, {} });
                for (int m = 0; m < book.size(); m++)
                    added.points.push_back(book.point(user, tone, m));
            }
    }

    int work(int units, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        const auto signal = static_cast<gr_complex*>(out[0]);
        const int symbol_bits = decimation();
        std::fill_n(signal, size_t(units) * d_tones, 0);
        d_symbols.resize(units);
        for (size_t user = 0; user < in.size(); user++) {
            const auto bits = static_cast<const uint8_t*>(in[user]);
            uint8_t seen = 0;
            for (int i = 0; i < units * symbol_bits; i++)
                seen |= bits[i];
            if (seen > 1) {
                d_logger->error(
                    "user {} sent the value {}, which is not a bit: unpack bytes "
                    "first. The encoder stops here.",
                    user + 1,
                    int(*std::max_element(bits, bits + units * symbol_bits)));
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
        return units;
    }

private:
    struct edge {
        int tone;
        std::vector<gr_complex> points;
    };
    const int d_tones;
    std::vector<std::vector<edge>> d_edges; // for each user
    std::vector<int> d_symbols;
};

} // namespace

scma_encoder::sptr scma_encoder::make(scma_codebook::sptr codebook)
{
    return gnuradio::make_block_sptr<scma_encoder_impl>(*require_codebook(codebook));
}

} // namespace gr::tcmnoma
