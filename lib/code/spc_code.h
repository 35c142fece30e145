// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/design_kind.h"

namespace gr::tcmnoma {

/*!
 * Single parity checks (SPC) as the outer code, and a real trellis code each for I and Q.
 *
 * The trellises are a design of their own, `trellises`, so that the trellis encoder and
 * the iterative decoder serve both kinds. Its "subcarriers" are I and Q of each real
 * subcarrier, and its "users" are *streams* of one bit per time unit. The two bits of a
 * check of degree 2 are equal, so they are one stream. Every other bit has its own.
 */
class spc_code : public design_kind
{
public:
    using maker = design::sptr (*)(std::unique_ptr<design_kind>);
    spc_code(spc_spec given, maker make_design);

    const tone_code& code(int tone) const override;
    double frame_energy(int frame_bits) const override;
    std::vector<gr_complex> constellation(int tone) const override;
    std::vector<uint32_t> signature() const override;
    encode_function make_encoder(int frame_bits) const override;

    //! [stream][time unit]: the sequence that is added to the streams' data, modulo 2.
    std::vector<uint8_t> scrambling(int units) const;

    //! Calls copy(index in the users' bits, index in the streams' bits) for each data
    //! bit.
    template <typename Copy>
    void for_each_bit(size_t frame_bits, const Copy copy) const
    {
        const size_t units = data_units(frame_bits), step = spec.symbol_bits;
        for (size_t number = 0; number < d_data_streams.size(); number++) {
            const size_t first = number % source.users * frame_bits;
            size_t at = d_data_streams[number] * units;
            for (size_t bit = number / source.users; bit < frame_bits; bit += step)
                copy(first + bit, at++);
        }
    }

    const spc_spec source;
    design::sptr trellises;

private:
    std::vector<int> d_data_streams;
    std::vector<std::vector<int>> d_sums; // the streams of each check of degree 3 or more
};

//! Null unless the design has single parity checks.
TCMNOMA_API const spc_code* as_spc(const design& design);

} // namespace gr::tcmnoma
