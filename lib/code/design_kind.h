// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/tcmnoma/design.h>

#include <functional>

namespace gr::tcmnoma {

//! Encodes a frame as frame_encoder::encode() does, or as encode_sparse().
using encode_function =
    std::function<void(const uint8_t* bits, gr_complex* out, bool sparse)>;

//! The permutation of each user on each subcarrier: [subcarrier * d_f + slot][time unit].
using edge_orders = std::vector<std::vector<uint32_t>>;

//! The single parity checks that join the trellises of an `spc_code`.
struct outer_checks {
    //! The edges of each check. An edge's number is trellis * bits per word + slot.
    std::vector<std::vector<int>> edges;
    uint32_t seed = 0; //!< Of the permutations.
    //! Those for the latest frame length, which take milliseconds to make.
    mutable std::shared_ptr<const edge_orders> latest_orders = {};
};

/*!
 * The implementation behind the public class `design`. There are four kinds: one trellis
 * code on each subcarrier (single_code.cc), real trellises joined by single parity checks
 * (spc_code.h), the sum of two layers (layers.h), and that sum as the near or the far
 * users see it (near_far.h).
 *
 * To add a kind, derive a class from this one, construct it in a design::make(), and
 * name its decoders in family_of(), in decode/frame_decoder.cc.
 */
class design_kind
{
public:
    virtual ~design_kind() = default;

    virtual const layering* layers() const { return nullptr; }
    //! The trellis of a subcarrier. Refuses if the kind has no single one.
    virtual const tone_code& code(int tone) const = 0;
    //! The mean energy of a frame, including the tail.
    virtual double frame_energy(int frame_bits) const = 0;
    virtual std::vector<gr_complex> constellation(int tone) const = 0;
    //! The constellation, or an approximation if it has too many points to list.
    virtual std::vector<gr_complex> coarse_constellation(int tone) const
    {
        return constellation(tone);
    }
    //! The values that the fingerprint hashes. They must never change for a design.
    virtual std::vector<uint32_t> signature() const = 0;
    //! The function refers to this object, and has its own buffers.
    virtual encode_function make_encoder(int frame_bits) const = 0;

    //! Time units per frame, without the tail.
    int data_units(int frame_bits) const
    {
        return (frame_bits + spec.symbol_bits - 1) / spec.symbol_bits;
    }

    design_spec spec;
    outer_checks outer; //!< Empty, except in the `trellises` of an `spc_code`.
    int users_per_tone = 0, registers = 0, tail_units = 0;
    bool permuted = false;
    bool pads_frames = false; //!< Any frame length is allowed, and padded as needed.
    //! Whether a stream that ends within a frame is padded with random bits, not zeros.
    bool needs_random_bits = false;
};

std::unique_ptr<design_kind> make_single_code(design_spec spec, outer_checks outer = {});

} // namespace gr::tcmnoma
