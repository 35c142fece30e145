// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {

/*!
 * An orthonormal basis for the frequency responses of channels whose multipath fits in
 * the cyclic prefix. It is ordered by delay, so paths close to the middle of the prefix
 * need only the first few vectors.
 */
class TCMNOMA_API delay_basis
{
public:
    explicit delay_basis(const format& format);

    int size() const { return d_size; }
    //! Both use the first `count` vectors.
    void analyse(const gr_complex* csi, int count, gr_complex* coefficients) const;
    void synthesise(const gr_complex* coefficients, int count, gr_complex* csi) const;

private:
    int d_subcarriers, d_size = 0;
    std::vector<gr_complex> d_vectors; // [vector][subcarrier], real = imaginary
};

} // namespace gr::tcmnoma::ofdm
