// SPDX-License-Identifier: GPL-3.0-or-later
// The scalar reference for simd_decoder.cc: the textbook sum-product algorithm.
#include "baselines/ldpc/block_decoder.h"

#include <cmath>

namespace gr::tcmnoma {
namespace {

class plain_decoder : public ldpc_block_decoder
{
public:
    explicit plain_decoder(const ldpc_format& format)
        : d_format(format),
          d_code(format.code),
          d_beliefs(d_code.codeword_bits()),
          d_channel(d_beliefs)
    {
        for (const auto& row : d_code.rows)
            d_messages.resize(d_messages.size() + row.size() * d_code.lifting);
    }

    void reset() override
    {
        for (auto* values : { &d_messages, &d_beliefs, &d_channel })
            std::fill(values->begin(), values->end(), 0);
    }

    void set_channel(const float* llrs) override
    {
        for (size_t at = 0; at < d_beliefs.size(); at++) {
            d_beliefs[at] -= llrs[at] - d_channel[at];
            d_channel[at] = llrs[at];
        }
    }

    void demap(const received_block& block) override
    {
        reset();
        std::fill(
            &d_beliefs[d_code.message_bits], &d_beliefs[d_code.parity_start()], 1e9);
        for (int bit = 0; bit < d_format.modulation_order; bit++)
            d_code.for_each_run(bit * block.symbols,
                                block.symbols,
                                [&](int symbol, int place, int length) {
                                    for (int at = 0; at < length; at++)
                                        d_beliefs[place + at] +=
                                            channel_llr(block, symbol + at, bit);
                                });
    }

    void iterate() override
    {
        double* messages = d_messages.data();
        for (const auto& row : d_code.rows)
            for (int check = 0; check < d_code.lifting; check++, messages += row.size())
                update(row, check, messages);
    }

    bool checks_satisfied() const override
    {
        for (const auto& row : d_code.rows)
            for (int check = 0; check < d_code.lifting; check++) {
                bool odd = false;
                for (const auto edge : row)
                    odd ^= d_beliefs[place(edge, check)] < 0;
                if (odd)
                    return false;
            }
        return true;
    }

    void read(int count, float* llrs) const override
    {
        std::transform(d_beliefs.begin(), d_beliefs.begin() + count, llrs, std::negate());
    }

private:
    int place(ldpc_code::edge edge, int check) const
    {
        return edge.column * d_code.lifting + (check + edge.shift) % d_code.lifting;
    }

    double channel_llr(const received_block& block, int symbol, int bit) const
    {
        const gr_complex gain = block.gains ? block.gains[symbol] : 1;
        const gr_complex matched = std::conj(gain) * block.samples[symbol];
        const double slope =
            2 / block.noise_var * (bit % 2 ? matched.imag() : matched.real());
        const double weight = std::norm(gain) / block.noise_var;
        if (!std::isfinite(slope + weight))
            return 0;
        const auto metric = [&](double level) {
            return level * (slope - weight * level);
        };
        double best = -HUGE_VAL, sums[2] = {};
        for (const float level : d_format.levels)
            best = std::max(best, metric(level));
        for (size_t label = 0; label < d_format.levels.size(); label++)
            sums[label >> bit / 2 & 1] += std::exp(
                std::max<double>(metric(d_format.levels[label]) - best, level_floor));
        return std::log(sums[0] / sums[1]);
    }

    void update(const ldpc_code::row& row, int check, double* messages)
    {
        const int degree = row.size();
        double factors[base_graph::max_row_degree], before[base_graph::max_row_degree];
        double product = 1;
        for (int at = 0; at < degree; at++) {
            const double belief = d_beliefs[place(row[at], check)] -= messages[at];
            before[at] = product;
            factors[at] =
                std::tanh(std::clamp<double>(belief, -check_limit, check_limit) / 2);
            product *= factors[at];
        }
        double after = 1;
        for (int at = degree - 1; at >= 0; at--) {
            messages[at] = 2 * std::atanh(before[at] * after);
            d_beliefs[place(row[at], check)] += messages[at];
            after *= factors[at];
        }
    }

    const ldpc_format& d_format;
    const ldpc_code& d_code;
    std::vector<double> d_beliefs;  // [bit of the codeword]
    std::vector<double> d_channel;  // from the last set_channel()
    std::vector<double> d_messages; // [row][check][edge]
};

} // namespace

std::unique_ptr<ldpc_block_decoder> make_plain_ldpc_decoder(const ldpc_format& format)
{
    return std::make_unique<plain_decoder>(format);
}

} // namespace gr::tcmnoma
