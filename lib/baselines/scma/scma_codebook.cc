// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/require.h"

#include <gnuradio/tcmnoma/scma_codebook.h>

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {
namespace {

using table = scma_codebook::table;

constexpr size_t max_users = 64, max_tones = 64, max_size = 256;
constexpr int max_bits_per_subcarrier = 16;

void check_entries(const table& codewords)
{
    require_range("the number of users", codewords.size(), size_t(1), max_users);
    const size_t tones = require_range(
        "the number of subcarriers", codewords[0].size(), size_t(1), max_tones);
    const size_t size = codewords[0][0].size();
    require(size >= 2 && size <= max_size && (size & (size - 1)) == 0,
            "the number of codewords is ",
            size,
            ": use a power of two from 2 to ",
            max_size);
    for (const auto& user : codewords) {
        require(user.size() == tones,
                "a user's number of subcarriers is ",
                user.size(),
                ": give every user ",
                tones);
        for (const auto& row : user) {
            require(row.size() == size,
                    "a row's number of codewords is ",
                    row.size(),
                    ": give every row ",
                    size);
            for (const gr_complex x : row)
                require(std::isfinite(x.real()) && std::isfinite(x.imag()),
                        "a codeword contains ",
                        x,
                        ": use finite numbers");
        }
    }
}

//! The mean power of the users' sum on a subcarrier, for independent, equally likely
//! codewords.
double summed_power(const table& codewords, int tone)
{
    double variance = 0;
    std::complex<double> total_mean;
    for (const auto& user : codewords) {
        const double probability = 1.0 / user[tone].size();
        std::complex<double> mean;
        for (const std::complex<double> x : user[tone])
            mean += probability * x;
        for (const std::complex<double> x : user[tone])
            variance += probability * std::norm(x - mean);
        total_mean += mean;
    }
    return variance + std::norm(total_mean);
}

} // namespace

scma_codebook::sptr scma_codebook::make(table codewords)
{
    check_entries(codewords);
    return sptr(new scma_codebook(std::move(codewords)));
}

scma_codebook::scma_codebook(table codewords)
    : d_codewords(std::move(codewords)),
      d_users_on(tones())
{
    while (1 << d_symbol_bits < size())
        d_symbol_bits++;
    for (int user = 0; user < users(); user++) {
        bool varies = false;
        for (int tone = 0; tone < tones(); tone++) {
            const auto& row = d_codewords[user][tone];
            if (std::count(row.begin(), row.end(), gr_complex()) < size())
                d_users_on[tone].push_back(user);
            varies |= std::count(row.begin(), row.end(), row[0]) < size();
        }
        require(varies,
                "user ",
                user + 1,
                " sends the same signal for all its codewords: give it different ones");
    }
    double power = 0;
    for (int tone = 0; tone < tones(); tone++) {
        const int count = d_users_on[tone].size();
        require(count * d_symbol_bits <= max_bits_per_subcarrier,
                "subcarrier ",
                tone + 1,
                " has ",
                count,
                " users of ",
                size(),
                " codewords: use at most ",
                1 << max_bits_per_subcarrier,
                " combinations on a subcarrier");
        power += summed_power(d_codewords, tone) / tones();
    }
    d_scale = 1 / std::sqrt(power);
}

} // namespace gr::tcmnoma
