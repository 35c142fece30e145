// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/layers.h"

#include "support/require.h"
#include "support/seeded_bits.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::tcmnoma {
namespace {

constexpr double min_share = 1e-4, max_share = 0.5;

//! Adds one layer to a frame's signal. If its tail is the shorter one, it ends early.
encode_function
layer_adder(const layer& part, size_t frame_bits, size_t tones, size_t samples)
{
    return [=,
            encode = part.code->kind().make_encoder(part.frame_bits),
            users = size_t(part.code->users()),
            sent = part.code->time_units(part.frame_bits) * tones,
            signal = std::vector<gr_complex>()](
               const uint8_t* bits, gr_complex* out, bool sparse) mutable {
        std::vector<uint8_t> scrambled = part.scrambling();
        for (size_t user = 0; user < users; user++) {
            const uint8_t* from = bits + user * frame_bits + part.first_bit;
            uint8_t* to = &scrambled[user * part.frame_bits];
            std::transform(from, from + part.used_bits, to, to, std::bit_xor<>());
        }
        const size_t streams = sparse ? users : 1;
        signal.resize(streams * sent);
        encode(scrambled.data(), signal.data(), sparse);
        for (size_t stream = 0; stream < streams; stream++)
            for (size_t at = 0; at < sent; at++)
                out[stream * samples + at] += part.amplitude * signal[stream * sent + at];
    };
}

class layer_sum : public layered_kind
{
public:
    explicit layer_sum(layering layers) : layered_kind(std::move(layers))
    {
        const design &strong = *d_layers.strong, &weak = *d_layers.weak;
        for (const design* part : { &strong, &weak })
            require_layer(*part, !part->layers());
        require_equal(" users", strong.users(), weak.users());
        auto mapping = strong.spec().mapping;
        for (int tone = 0; tone < weak.tones(); tone++)
            for (int user = 0; user < weak.users(); user++)
                mapping[tone][user] |= weak.spec().mapping[tone][user];
        set_users(mapping, strong.symbol_bits() + weak.symbol_bits());
    }

    std::array<layer, 2> split(int frame_bits) const override
    {
        // This is far from any seed that people give a bit source, whose bits the
        // scrambling would cancel.
        uint64_t seed = 1ull << 63;
        int taken = 0;
        std::array<layer, 2> parts = empty_layers(frame_bits);
        for (layer& part : parts) {
            part.carried = true;
            part.first_bit = taken;
            taken += part.used_bits = std::min(part.frame_bits, frame_bits - taken);
            part.scrambling_seed = ++seed;
        }
        return parts;
    }
};

} // namespace

bool is_valid_share(double share) { return share >= min_share && share <= max_share; }

double require_share(const char* name, double share)
{
    return require_range(name, share, min_share, max_share);
}

std::vector<uint8_t> layer::scrambling() const
{
    std::vector<uint8_t> bits(size_t(code->users()) * frame_bits);
    for (int user = 0; scrambling_seed && user < code->users(); user++)
        seeded_bits(scrambling_seed, user)
            .read(0, frame_bits, &bits[size_t(user) * frame_bits]);
    return bits;
}

layered_kind::layered_kind(layering layers) : d_layers(std::move(layers))
{
    const design &strong = *require_design(d_layers.strong),
                 &weak = *require_design(d_layers.weak);
    require_share("the weak layer's fraction of the power", d_layers.weak_share);
    require_equal(" subcarriers", strong.tones(), weak.tones());
    registers = std::max(strong.registers(), weak.registers());
    tail_units = std::max(strong.tail_units(), weak.tail_units());
    permuted = strong.permuted() || weak.permuted();
    pads_frames = needs_random_bits = true;
}

void layered_kind::set_users(std::vector<std::vector<int>> mapping, int symbol_bits)
{
    for (const std::vector<int>& row : mapping)
        users_per_tone =
            std::max(users_per_tone, std::accumulate(row.begin(), row.end(), 0));
    spec.mapping = std::move(mapping);
    spec.symbol_bits = symbol_bits;
}

std::array<layer, 2> layered_kind::empty_layers(int frame_bits) const
{
    const auto make = [&](const design::sptr& code, double share) {
        return layer{ code,
                      float(std::sqrt(share)),
                      data_units(frame_bits) * code->symbol_bits() };
    };
    return { make(d_layers.strong, 1 - d_layers.weak_share),
             make(d_layers.weak, d_layers.weak_share) };
}

void layered_kind::require_equal(const char* what, int strong, int weak) const
{
    require(strong == weak,
            "design '",
            d_layers.strong->name(),
            "' has ",
            strong,
            what,
            " and '",
            d_layers.weak->name(),
            "' has ",
            weak,
            ": both layers need the same number");
}

void layered_kind::require_layer(const design& part, bool allowed)
{
    require(allowed,
            "design '",
            part.name(),
            "' is layered already: use a plain design for each layer");
}

const tone_code& layered_kind::code(int) const
{
    refuse("design '", spec.name, "' is layered: use one of its layers");
}

double layered_kind::frame_energy(int frame_bits) const
{
    double energy = 0;
    for (const layer& part : split(frame_bits))
        energy += std::pow(part.amplitude, 2) *
                  part.code->energy_per_bit(part.frame_bits) * part.frame_bits *
                  part.code->users();
    return energy;
}

std::vector<gr_complex> layered_kind::constellation(int tone) const
{
    const auto [strong, weak] = split(1);
    const auto coarse = strong.code->constellation(tone),
               fine = weak.code->constellation(tone);
    require(coarse.size() * fine.size() <= 1 << 22,
            "design '",
            spec.name,
            "' has too many points to list: ask its layers");
    std::vector<gr_complex> sums;
    for (const gr_complex second : fine)
        for (const gr_complex first : coarse)
            sums.push_back(strong.amplitude * first + weak.amplitude * second);
    return sums;
}

std::vector<gr_complex> layered_kind::coarse_constellation(int tone) const
{
    try {
        return constellation(tone);
    } catch (const std::invalid_argument&) {
        return d_layers.strong->kind().coarse_constellation(tone);
    }
}

std::vector<uint32_t> layered_kind::signature() const
{
    return { d_layers.strong->fingerprint(),
             d_layers.weak->fingerprint(),
             uint32_t(std::lround(d_layers.weak_share * 1e6)) };
}

encode_function layered_kind::make_encoder(int frame_bits) const
{
    const size_t tones = spec.mapping.size(), users = spec.mapping[0].size();
    const size_t samples = (data_units(frame_bits) + tail_units) * tones;
    std::vector<encode_function> adders;
    for (const layer& part : split(frame_bits))
        if (part.carried)
            adders.push_back(layer_adder(part, frame_bits, tones, samples));
    return [=](const uint8_t* bits, gr_complex* out, bool sparse) {
        std::fill_n(out, (sparse ? users : 1) * samples, 0);
        for (const encode_function& add : adders)
            add(bits, out, sparse);
    };
}

std::unique_ptr<design_kind> make_layer_sum(layering layers)
{
    return std::make_unique<layer_sum>(std::move(layers));
}

} // namespace gr::tcmnoma
