// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/spc_code.h"

#include "code/tone_code.h"
#include "support/require.h"
#include "support/seeded_bits.h"

#include <algorithm>
#include <cmath>

namespace gr::tcmnoma {
namespace {

constexpr float half_power = M_SQRT1_2; // the amplitude of I and of Q

//! Returns [trellis][position in the word]: the stream of each bit.
std::vector<std::vector<int>> number_streams(const spc_spec& spec)
{
    const int count = 2 * require_range("the number of subcarriers", spec.tones, 1, 16);
    const int word_bits = require_range("the number of parity checks after h0",
                                        int(spec.parity_checks.size()) - 1,
                                        1,
                                        max_word_bits);
    std::vector streams(count, std::vector(word_bits, -1));
    int next = 0;
    for (const auto& check : spec.checks) {
        require_range("the degree of an SPC", int(check.size()), 2, count);
        std::vector<bool> used(count);
        for (const auto& [trellis, position] : check) {
            require_range("a trellis of an SPC", trellis + 1L, 1L, long(count));
            require_range("a position of an SPC", position + 1L, 1L, long(word_bits));
            require(!used[trellis] && streams[trellis][position] < 0,
                    "trellis ",
                    trellis + 1,
                    " is twice in one SPC, or its position ",
                    position + 1,
                    " is in two: list each bit once, with other trellises' bits");
            used[trellis] = true;
            streams[trellis][position] = check.size() == 2 ? next : next++;
        }
        next += check.size() == 2;
    }
    for (int trellis = 0; trellis < count; trellis++)
        require(!std::count(streams[trellis].begin(), streams[trellis].end(), -1),
                "a bit of trellis ",
                trellis + 1,
                " is in no SPC: list each bit once");
    return streams;
}

} // namespace

spc_code::spc_code(spc_spec given, maker make_design) : source(std::move(given))
{
    const auto streams = number_streams(source);
    const int word_bits = streams[0].size();
    outer_checks outer{ {}, source.permutation_seed };
    int stream_count = 0;
    for (const auto& check : source.checks) {
        std::vector<int> members, edges;
        for (const auto& [trellis, position] : check) {
            const std::vector<int>& word = streams[trellis];
            const int stream = members.emplace_back(word[position]);
            const auto earlier = [&](int other) { return other < stream; };
            edges.push_back(trellis * word_bits +
                            std::count_if(word.begin(), word.end(), earlier));
            stream_count = stream + 1;
        }
        outer.edges.push_back(edges);
        d_data_streams.insert(d_data_streams.end(), members.begin(), members.end() - 1);
        if (members.size() > 2)
            d_sums.push_back(members);
    }
    const int users = require_range("the number of users", source.users, 1, 32);
    require(d_data_streams.size() % users == 0,
            "the SPCs leave ",
            d_data_streams.size(),
            " data bits per time unit: choose degrees that leave a multiple of the ",
            users,
            " users");

    design_spec parts{ source.name, "", {}, 1, {} };
    for (const std::vector<int>& word : streams) {
        std::vector<int>& row = parts.mapping.emplace_back(stream_count);
        tone_spec& part = parts.tones.emplace_back();
        part.parity_checks = source.parity_checks;
        part.permutation_seeds.assign(word_bits, 1);
        for (const int stream : word) {
            row[stream] = 1;
            part.bit_order.push_back({ stream, 0 });
        }
        for (const float level : source.levels)
            part.codewords.emplace_back(word_bits)[0] = level;
    }
    trellises = make_design(make_single_code(std::move(parts), std::move(outer)));

    spec = { source.name,
             source.origin,
             std::vector(source.tones, std::vector(users, 1)),
             int(d_data_streams.size()) / users,
             {} };
    users_per_tone = users;
    registers = trellises->registers();
    tail_units = trellises->tail_units();
    permuted = pads_frames = needs_random_bits = true;
}

const tone_code& spc_code::code(int) const
{
    refuse("design '", spec.name, "' has two real trellises per subcarrier, not one");
}

double spc_code::frame_energy(int frame_bits) const
{
    return trellises->kind().frame_energy(data_units(frame_bits)) / 2;
}

std::vector<gr_complex> spc_code::constellation(int tone) const
{
    require_range("the subcarrier", tone, 0, source.tones - 1);
    const std::vector<gr_complex> levels = trellises->constellation(0);
    std::vector<gr_complex> points;
    for (const gr_complex q : levels)
        for (const gr_complex i : levels)
            points.push_back(half_power * gr_complex(i.real(), q.real()));
    return points;
}

std::vector<uint32_t> spc_code::signature() const
{
    std::vector<uint32_t> values = trellises->kind().signature();
    values.insert(values.end(), { uint32_t(source.users), source.permutation_seed });
    for (const std::vector<int>& edges : trellises->kind().outer.edges)
        values.insert(values.end(), edges.begin(), edges.end());
    return values;
}

std::vector<uint8_t> spc_code::scrambling(int units) const
{
    constexpr uint64_t seed = (1ull << 63) + 3; // after those of layered designs
    std::vector<uint8_t> bits(size_t(trellises->users()) * units);
    for (size_t number = 0; number < d_data_streams.size(); number++)
        seeded_bits(seed, number)
            .read(0, units, &bits[size_t(d_data_streams[number]) * units]);
    return bits;
}

encode_function spc_code::make_encoder(int frame_bits) const
{
    const size_t units = data_units(frame_bits);
    return [=,
            encode = trellises->kind().make_encoder(units),
            mask = scrambling(units),
            streams = std::vector<uint8_t>(),
            parts = std::vector<gr_complex>(2 * source.tones * (units + tail_units))](
               const uint8_t* bits, gr_complex* out, bool sparse) mutable {
        streams = mask;
        uint8_t* const sent = streams.data();
        for_each_bit(frame_bits, [=](size_t from, size_t to) { sent[to] ^= bits[from]; });
        for (const std::vector<int>& members : d_sums) {
            uint8_t* parity = sent + members.back() * units;
            for (size_t at = 0; at + 1 < members.size(); at++)
                std::transform(parity,
                               parity + units,
                               sent + members[at] * units,
                               parity,
                               std::bit_xor<>());
        }
        encode(sent, parts.data(), false);
        // Every point depends on all users, so their codewords are equal parts of it.
        const size_t samples = parts.size() / 2, copies = sparse ? source.users : 1;
        const float scale = half_power / copies;
        for (size_t copy = 0; copy < copies; copy++)
            for (size_t at = 0; at < samples; at++)
                *out++ =
                    scale * gr_complex(parts[2 * at].real(), parts[2 * at + 1].real());
    };
}

const spc_code* as_spc(const design& design)
{
    return dynamic_cast<const spc_code*>(&design.kind());
}

} // namespace gr::tcmnoma
