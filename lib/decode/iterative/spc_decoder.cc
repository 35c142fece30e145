// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/spc_code.h"
#include "decode/decoders.h"

namespace gr::tcmnoma {
namespace {

//! Hands the streams that the iterative decoder decides to their users, descrambled.
class spc_decoder : public frame_decoder
{
public:
    spc_decoder(design::sptr design,
                int frame_bits,
                std::unique_ptr<frame_decoder> streams)
        : d_design(design),
          d_frame_bits(frame_bits),
          d_streams(std::move(streams)),
          d_mask(as_spc(*design)->scrambling(design->kind().data_units(frame_bits))),
          d_bits(d_mask.size()),
          d_llrs(d_mask.size())
    {
    }

    std::string algorithm() const override { return d_streams->algorithm(); }

    void decode(const gr_complex* received,
                const gr_complex* gains,
                double noise_var,
                const decoder_output& output) override
    {
        decoder_output own{ d_bits.data(), output.llrs ? d_llrs.data() : nullptr };
        own.iterations = output.iterations;
        own.cancel = output.cancel;
        bool accepted = false;
        const auto accept = [&] {
            deliver(output);
            return accepted = output.accept();
        };
        if (output.accept)
            own.accept = std::ref(accept);
        d_streams->decode(received, gains, noise_var, own);
        if (!accepted)
            deliver(output);
    }

private:
    void deliver(const decoder_output& output) const
    {
        const spc_code& code = *as_spc(*d_design);
        const uint8_t *bits = d_bits.data(), *mask = d_mask.data();
        code.for_each_bit(d_frame_bits, [=, out = output.bits](size_t to, size_t from) {
            out[to] = bits[from] ^ mask[from];
        });
        if (float* out = output.llrs)
            code.for_each_bit(d_frame_bits, [&](size_t to, size_t from) {
                out[to] = d_llrs[from] * (1 - 2 * mask[from]);
            });
    }

    design::sptr d_design;
    int d_frame_bits;
    std::unique_ptr<frame_decoder> d_streams;
    std::vector<uint8_t> d_mask, d_bits;
    std::vector<float> d_llrs;
};

} // namespace

std::unique_ptr<frame_decoder> make_spc_decoder(design::sptr design,
                                                int frame_bits,
                                                std::unique_ptr<frame_decoder> streams)
{
    return std::make_unique<spc_decoder>(design, frame_bits, std::move(streams));
}

} // namespace gr::tcmnoma
