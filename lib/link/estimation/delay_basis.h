// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {

/*!
 * An orthonormal basis, across the carriers, of the channels that the prefix allows. It
 * is ordered by delay: paths close to the middle one need only the first few vectors.
 */
class TCMNOMA_API delay_basis
{
public:
    explicit delay_basis(const format& format);

    int size() const { return d_size; }
    //! Both use the first `count` vectors.
    void analyse(const gr_complex* gains, int count, gr_complex* coefficients) const;
    void synthesise(const gr_complex* coefficients, int count, gr_complex* gains) const;

private:
    int d_carriers, d_size = 0;
    std::vector<gr_complex> d_vectors; // [vector][carrier], with the value in both parts
};

} // namespace gr::tcmnoma::ofdm
