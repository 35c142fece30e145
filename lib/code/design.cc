// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/near_far.h"
#include "code/spc_code.h"
#include "support/require.h"

namespace gr::tcmnoma {

design::sptr design::make(design_spec spec)
{
    return sptr(new design(make_single_code(std::move(spec))));
}

design::sptr design::make(std::string name, std::string origin, layering layers)
{
    std::unique_ptr<design_kind> kind;
    if (layers.carried == layering::group::both)
        kind = make_layer_sum(std::move(layers));
    else
        kind = std::make_unique<group_view>(std::move(layers));
    kind->spec.name = std::move(name);
    kind->spec.origin = std::move(origin);
    return sptr(new design(std::move(kind)));
}

design::sptr design::make(spc_spec spec)
{
    const auto wrap = [](std::unique_ptr<design_kind> kind) {
        return sptr(new design(std::move(kind)));
    };
    return wrap(std::make_unique<spc_code>(std::move(spec), wrap));
}

design::design(std::unique_ptr<const design_kind> kind)
    : d_kind(std::move(kind)),
      d_spec(d_kind->spec)
{
}

design::~design() = default;

const layering* design::layers() const { return d_kind->layers(); }
int design::users_per_tone() const { return d_kind->users_per_tone; }
int design::registers() const { return d_kind->registers; }
int design::tail_units() const { return d_kind->tail_units; }
bool design::permuted() const { return d_kind->permuted; }
const tone_code& design::code(int tone) const { return d_kind->code(tone); }

std::vector<gr_complex> design::constellation(int tone) const
{
    return d_kind->constellation(tone);
}

int design::time_units(int frame_bits) const
{
    require_range("the number of bits per user and frame", frame_bits, 1, max_frame_bits);
    require(d_kind->pads_frames || frame_bits % symbol_bits() == 0,
            "a frame has ",
            frame_bits,
            frame_bits == 1 ? " bit" : " bits",
            " per user: use a multiple of the design's ",
            symbol_bits(),
            " bits per symbol");
    return d_kind->data_units(frame_bits) + tail_units();
}

double design::energy_per_bit(int frame_bits) const
{
    time_units(frame_bits); // refuses an unsuitable length
    return d_kind->frame_energy(frame_bits) / (double(frame_bits) * users());
}

// FNV-1a over 32-bit values. Recordings hold the result, so it must never change.
uint32_t design::fingerprint() const
{
    uint32_t hash = 2166136261u;
    for (const uint32_t value : d_kind->signature())
        for (int shift = 0; shift < 32; shift += 8)
            hash = (hash ^ (value >> shift & 0xff)) * 16777619u;
    return hash;
}

frame_encoder::frame_encoder(design::sptr design, int frame_bits)
    : d_design(require_design(design)),
      d_time_units(design->time_units(frame_bits)),
      d_encode(design->kind().make_encoder(frame_bits))
{
}

void frame_encoder::encode(const uint8_t* bits, gr_complex* signal)
{
    d_encode(bits, signal, false);
}

void frame_encoder::encode_sparse(const uint8_t* bits, gr_complex* codewords)
{
    d_encode(bits, codewords, true);
}

} // namespace gr::tcmnoma
