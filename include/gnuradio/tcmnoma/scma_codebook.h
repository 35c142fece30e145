// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

#include <memory>
#include <vector>

namespace gr::tcmnoma {

//! A validated, immutable codebook for sparse code multiple access (SCMA). It is scaled
//! so that the users' sum has mean power 1 per subcarrier.
class TCMNOMA_API scma_codebook
{
public:
    using sptr = std::shared_ptr<scma_codebook>;
    using table = std::vector<std::vector<std::vector<gr_complex>>>;

    /*!
     * \param codewords [user][subcarrier][codeword], at any scale; all zero on a
     * subcarrier that the user does not use. A user's first bit is the lowest bit of the
     * codeword's index. Up to 64 users and subcarriers, 256 codewords, and 65536
     * combinations of codewords on a subcarrier.
     */
    static sptr make(table codewords);

    const table& codewords() const { return d_codewords; } //!< As given, unscaled.
    int users() const { return static_cast<int>(d_codewords.size()); }
    int tones() const { return static_cast<int>(d_codewords[0].size()); }
    int size() const { return static_cast<int>(d_codewords[0][0].size()); } //!< M
    int symbol_bits() const { return d_symbol_bits; }                       //!< log2 M
    double energy_per_bit() const { return double(tones()) / (users() * symbol_bits()); }

    //! The users on a subcarrier, in ascending order.
    const std::vector<int>& users_on(int tone) const { return d_users_on[tone]; }
    //! What a user sends on a subcarrier for a codeword, scaled.
    gr_complex point(int user, int tone, int codeword) const
    {
        return gr_complex(std::complex<double>(d_codewords[user][tone][codeword]) *
                          d_scale);
    }

private:
    explicit scma_codebook(table codewords);
    table d_codewords;
    std::vector<std::vector<int>> d_users_on;
    int d_symbol_bits = 0;
    double d_scale = 1;
};

} // namespace gr::tcmnoma
