// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/layers.h"
#include "code/tone_code.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::tcmnoma {
namespace {

// A joint state and a joint word must each fit one 64-bit integer.
constexpr int joint_bits = 64;

} // namespace

void check_mapping(const std::vector<std::vector<int>>& rows, int symbol_bits)
{
    require_range("the number of tones", rows.size(), 1u, 16u);
    const size_t users = require_range("the number of users", rows[0].size(), 1u, 32u);
    require_range("the number of bits in a symbol", symbol_bits, 1, max_symbol_bits);
    const auto weight = [](const auto& row) {
        return std::count(row.begin(), row.end(), 1);
    };
    std::vector<int> degrees(users);
    for (size_t tone = 0; tone < rows.size(); tone++) {
        require(rows[tone].size() == users,
                "row ",
                tone + 1,
                " of the mapping has ",
                rows[tone].size(),
                " entries and row 1 has ",
                users,
                ": make them equal");
        for (size_t user = 0; user < users; user++)
            degrees[user] +=
                require_range("an entry of the mapping", rows[tone][user], 0, 1);
        require(weight(rows[tone]) == weight(rows[0]),
                "tone ",
                tone + 1,
                " carries ",
                weight(rows[tone]),
                " users and tone 1 carries ",
                weight(rows[0]),
                ": give every row of the mapping the same number of ones");
    }
    for (size_t user = 0; user < users; user++)
        require(degrees[user] > 0 && degrees[user] == degrees[0],
                "user ",
                user + 1,
                " is on ",
                degrees[user],
                " tones: give every column of the mapping the same",
                " number of ones, at least one");
    require_range("the number of bits on a tone (symbol bits x users on it)",
                  weight(rows[0]) * symbol_bits,
                  1,
                  max_word_bits);
    require_range("users x symbol bits", int(users) * symbol_bits, 1, joint_bits);
}

design::sptr design::make(design_spec spec) { return sptr(new design(std::move(spec))); }

design::design(design_spec spec) : d_spec(std::move(spec))
{
    check_mapping(d_spec.mapping, d_spec.symbol_bits);
    require(int(d_spec.tones.size()) == tones(),
            "the design describes ",
            d_spec.tones.size(),
            " tones: its mapping needs ",
            tones());
    int tail = 0;
    for (int tone = 0; tone < tones(); tone++) {
        const tone_code& code = d_codes.emplace_back(d_spec, tone);
        require(code.registers == registers(),
                "tone ",
                tone + 1,
                " has ",
                code.registers,
                " registers and tone 1 has ",
                registers(),
                ": give every h0 the same degree");
        tail = std::max(tail, code.shortest_tail());
    }
    require_range("tones x registers", tones() * registers(), 1, joint_bits);
    for (tone_code& code : d_codes)
        code.plan_tail(tail);
}

design::sptr design::make(std::string name, std::string origin, layering layers)
{
    design_spec spec = join_layers(layers);
    spec.name = std::move(name);
    spec.origin = std::move(origin);
    return sptr(new design(std::move(spec), std::move(layers)));
}

design::design(design_spec spec, layering layers)
    : d_spec(std::move(spec)),
      d_layers(std::move(layers))
{
}

design::~design() = default;

int design::users_per_tone() const
{
    if (!layers())
        return d_codes[0].users.size();
    int most = 0;
    for (const std::vector<int>& row : d_spec.mapping)
        most = std::max(most, std::accumulate(row.begin(), row.end(), 0));
    return most;
}

int design::registers() const
{
    return layers() ? std::max(d_layers.strong->registers(), d_layers.weak->registers())
                    : d_codes[0].registers;
}

int design::tail_units() const
{
    return layers() ? std::max(d_layers.strong->tail_units(), d_layers.weak->tail_units())
                    : d_codes[0].tail_units;
}

const tone_code& design::code(int tone) const
{
    require(!layers(), "design '", name(), "' is layered: use one of its layers");
    return d_codes[require_range("the tone", tone, 0, tones() - 1)];
}

bool design::permuted() const
{
    if (layers())
        return d_layers.strong->permuted() || d_layers.weak->permuted();
    for (const tone_spec& tone : d_spec.tones)
        for (const uint32_t seed : tone.permutation_seeds)
            if (seed)
                return true;
    return false;
}

int design::time_units(int frame_bits) const
{
    require_range("the number of bits a user and frame", frame_bits, 1, max_frame_bits);
    require(layers() || frame_bits % symbol_bits() == 0,
            "a frame has ",
            frame_bits,
            " bits a user: use a multiple of the design's ",
            symbol_bits(),
            " bits a symbol");
    return (frame_bits + symbol_bits() - 1) / symbol_bits() + tail_units();
}

double design::energy_per_bit(int frame_bits) const
{
    const int units = time_units(frame_bits) - tail_units();
    double energy = 0;
    if (layers())
        for (const layer& part : layers_of(*this, frame_bits))
            energy += std::pow(part.amplitude, 2) *
                      part.code->energy_per_bit(part.frame_bits) * part.frame_bits *
                      part.code->users();
    for (const tone_code& code : d_codes)
        energy += code.frame_energy(units);
    return energy / (double(frame_bits) * users());
}

std::vector<gr_complex> design::constellation(int tone) const
{
    if (layers()) {
        const auto [strong, weak] = layers_of(*this, 1);
        const auto coarse = strong.code->constellation(tone),
                   fine = weak.code->constellation(tone);
        require(coarse.size() * fine.size() <= 1 << 22,
                "design '",
                name(),
                "' has too many points to list: ask its layers");
        std::vector<gr_complex> sums;
        for (const gr_complex second : fine)
            for (const gr_complex first : coarse)
                sums.push_back(strong.amplitude * first + weak.amplitude * second);
        return sums;
    }
    const tone_code& tables = code(tone);
    std::vector<gr_complex> points(tables.points.size());
    for (size_t label = 0; label < points.size(); label++)
        points[label] =
            tables.points[tables.index(label, tables.input_of_word[label >> 1])];
    return points;
}

// FNV-1a over 32-bit values. Recordings hold the result, so it must never change.
uint32_t design::fingerprint() const
{
    uint32_t hash = 2166136261u;
    const auto add = [&hash](uint32_t value) {
        for (int shift = 0; shift < 32; shift += 8)
            hash = (hash ^ (value >> shift & 0xff)) * 16777619u;
    };
    if (layers()) {
        add(d_layers.strong->fingerprint());
        add(d_layers.weak->fingerprint());
        add(std::lround(d_layers.weak_share * 1e6));
    }
    for (size_t tone = 0; tone < d_codes.size(); tone++) {
        const tone_code& code = d_codes[tone];
        add(code.feedback);
        std::for_each(code.users.begin(), code.users.end(), add);
        std::for_each(code.push.begin(), code.push.end(), add);
        std::for_each(code.tail.begin(), code.tail.end(), add);
        for (const uint32_t seed : d_spec.tones[tone].permutation_seeds)
            add(seed);
        for (const gr_complex point : code.points) {
            add(std::lround(point.real() * 1024));
            add(std::lround(point.imag() * 1024));
        }
    }
    return hash;
}

} // namespace gr::tcmnoma
