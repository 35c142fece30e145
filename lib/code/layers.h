// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/design_kind.h"

#include <array>

namespace gr::tcmnoma {

//! Whether the weak layer may have this fraction of the power.
bool is_valid_share(double share);
//! Returns the power allocation if it is valid. The error calls it `name`.
TCMNOMA_API double require_share(const char* name, double share);

//! One of a layered design's two layers, and its position in a frame.
struct layer {
    design::sptr code;
    float amplitude;
    int frame_bits;       //!< Its own bits per user, which fill the frame's time units.
    bool carried = false; //!< Whether it carries bits of the layered design's users.
    int first_bit = 0;    //!< The position of its first bit in a user's frame.
    int used_bits = 0;    //!< How many of its frame bits are not padding.
    uint64_t scrambling_seed = 0; //!< 0 for none.

    /*!
     * The sequence that is added to each user's bits, modulo 2, before encoding. The
     * strong layer's decoder treats the weak layer as noise, so its bits must be random.
     */
    std::vector<uint8_t> scrambling() const;
};

//! Superposition coding. The derived classes decide which bits each layer carries.
class layered_kind : public design_kind
{
public:
    //! The strong layer, then the weak one.
    virtual std::array<layer, 2> split(int frame_bits) const = 0;

    const layering* layers() const override { return &d_layers; }
    const tone_code& code(int tone) const override;
    double frame_energy(int frame_bits) const override;
    std::vector<gr_complex> constellation(int tone) const override;
    std::vector<gr_complex> coarse_constellation(int tone) const override;
    std::vector<uint32_t> signature() const override;
    encode_function make_encoder(int frame_bits) const override;

protected:
    explicit layered_kind(layering layers);
    void set_users(std::vector<std::vector<int>> mapping, int symbol_bits);
    //! Both layers, carrying no bits yet.
    std::array<layer, 2> empty_layers(int frame_bits) const;
    void require_equal(const char* what, int strong, int weak) const;
    static void require_layer(const design& part, bool allowed);

    const layering d_layers;
};

//! A design whose users each have bits in both layers.
std::unique_ptr<design_kind> make_layer_sum(layering layers);

} // namespace gr::tcmnoma
