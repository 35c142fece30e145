// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/tone_code.h"
#include "code/trellis_encoder.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {
namespace {

// A joint state and a joint word must each fit one 64-bit integer.
constexpr int joint_bits = 64;

//! A design with one trellis code on each subcarrier, as in the paper.
class single_code : public design_kind
{
public:
    single_code(design_spec given, outer_checks checks)
    {
        spec = std::move(given);
        outer = std::move(checks);
        if (outer.edges.empty())
            check_mapping(spec.mapping, spec.symbol_bits);
        const int tones = spec.mapping.size();
        require(int(spec.tones.size()) == tones,
                "the number of subcarrier codes is ",
                spec.tones.size(),
                ": the mapping needs ",
                tones);
        for (int tone = 0; tone < tones; tone++) {
            const tone_code& code = d_codes.emplace_back(spec, tone);
            registers = d_codes[0].registers;
            require(code.registers == registers,
                    "h0 of subcarrier ",
                    tone + 1,
                    " has degree ",
                    code.registers,
                    " and that of subcarrier 1 has degree ",
                    registers,
                    ": give every h0 the same degree");
            tail_units = std::max(tail_units, code.shortest_tail());
            for (const uint32_t seed : spec.tones[tone].permutation_seeds)
                permuted |= seed != 0;
        }
        if (outer.edges.empty())
            require_range("subcarriers x registers", tones * registers, 1, joint_bits);
        for (tone_code& code : d_codes)
            code.plan_tail(tail_units);
        users_per_tone = d_codes[0].users.size();
    }

    const tone_code& code(int tone) const override
    {
        return d_codes[require_range("the subcarrier", tone, 0, int(d_codes.size()) - 1)];
    }

    double frame_energy(int frame_bits) const override
    {
        double energy = 0;
        for (const tone_code& code : d_codes)
            energy += code.frame_energy(data_units(frame_bits));
        return energy;
    }

    std::vector<gr_complex> constellation(int tone) const override
    {
        const tone_code& tables = code(tone);
        std::vector<gr_complex> points(tables.points.size());
        for (size_t label = 0; label < points.size(); label++)
            points[label] =
                tables.points[tables.index(label, tables.input_of_word[label >> 1])];
        return points;
    }

    std::vector<uint32_t> signature() const override
    {
        std::vector<uint32_t> values;
        const auto add = [&](const auto& list) {
            values.insert(values.end(), list.begin(), list.end());
        };
        for (size_t tone = 0; tone < d_codes.size(); tone++) {
            const tone_code& code = d_codes[tone];
            values.push_back(code.feedback);
            add(code.users);
            add(code.push);
            add(code.tail);
            add(spec.tones[tone].permutation_seeds);
            for (const gr_complex point : code.points)
                for (const float part : { point.real(), point.imag() })
                    values.push_back(std::lround(part * 1024));
        }
        return values;
    }

    encode_function make_encoder(int frame_bits) const override
    {
        return make_trellis_encoder(*this, frame_bits);
    }

private:
    std::vector<tone_code> d_codes;
};

} // namespace

std::unique_ptr<design_kind> make_single_code(design_spec spec, outer_checks outer)
{
    return std::make_unique<single_code>(std::move(spec), std::move(outer));
}

void check_mapping(const std::vector<std::vector<int>>& rows, int symbol_bits)
{
    require_range("the number of subcarriers", rows.size(), 1u, 16u);
    const size_t users = require_range("the number of users", rows[0].size(), 1u, 32u);
    require_range("the number of bits per symbol", symbol_bits, 1, max_symbol_bits);
    const auto weight = [](const auto& row) {
        return std::count(row.begin(), row.end(), 1);
    };
    std::vector<int> degrees(users);
    for (size_t tone = 0; tone < rows.size(); tone++) {
        require(rows[tone].size() == users,
                "row ",
                tone + 1,
                " of the mapping has length ",
                rows[tone].size(),
                " and row 1 has length ",
                users,
                ": make them equal");
        for (size_t user = 0; user < users; user++)
            degrees[user] +=
                require_range("an entry of the mapping", rows[tone][user], 0, 1);
        require(weight(rows[tone]) == weight(rows[0]),
                "the number of users on subcarrier ",
                tone + 1,
                " is ",
                weight(rows[tone]),
                " and on subcarrier 1 it is ",
                weight(rows[0]),
                ": give every row of the mapping the same number of ones");
    }
    for (size_t user = 0; user < users; user++)
        require(degrees[user] > 0 && degrees[user] == degrees[0],
                "the number of subcarriers of user ",
                user + 1,
                " is ",
                degrees[user],
                ": give every column of the mapping the same",
                " number of ones, at least one");
    require_range("the number of bits per subcarrier (symbol bits x its users)",
                  weight(rows[0]) * symbol_bits,
                  1,
                  max_word_bits);
    require_range("users x symbol bits", int(users) * symbol_bits, 1, joint_bits);
}

} // namespace gr::tcmnoma
