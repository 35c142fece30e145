// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace gr::tcmnoma {

constexpr int default_frame_bits = 1000; //!< Bits for each user in a frame.
constexpr int max_frame_bits = 1000000;

//! The code and signal set of one tone. Users, bits and tones count from 0.
struct tone_spec {
    //! h0..hr. The first r bits of the tone's word are coded.
    std::vector<unsigned> parity_checks;
    //! The (user, bit) at each place of the tone's word.
    std::vector<std::pair<int, int>> bit_order;
    //! For each label (parity + 2 * word), what each of the tone's users sends, in
    //! ascending order of user. Any scale: the sums are brought to mean power 1.
    std::vector<std::vector<gr_complex>> codewords;
    //! For each of the tone's users, the seed of its permutation in time; 0 for none.
    std::vector<uint32_t> permutation_seeds;
};

//! Everything that defines a design, as a design file holds it.
struct design_spec {
    std::string name;
    std::string origin;                    //!< How the design was made, for people.
    std::vector<std::vector<int>> mapping; //!< F: a row of 0 and 1 for each tone.
    int symbol_bits = 2;                   //!< q: bits for each user and time unit.
    std::vector<tone_spec> tones;
};

class design;

/*!
 * Two designs on the same tones, added with unequal power. A receiver decodes the strong
 * layer with the weak one as noise, subtracts it, and decodes the weak one.
 *
 * With `both`, the layers have the same users, and each user's frame is its bits for the
 * strong layer followed by those for the weak one. Otherwise the design stands for the
 * users of one layer: its encoder makes only their part of the signal, and its decoder
 * takes the whole signal and gives only their bits.
 */
struct layering {
    enum class group { both, strong, weak };

    std::shared_ptr<design> strong, weak;
    double weak_share = 0; //!< Of the power, from 0.0001 to 0.5.
    group carried = group::both;
};

struct tone_code;

/*!
 * \brief A checked, immutable TCM-NOMA design, shared by encoder and decoder.
 *
 * All of the library reports bad arguments with std::invalid_argument.
 */
class TCMNOMA_API design
{
public:
    using sptr = std::shared_ptr<design>;
    static sptr make(design_spec spec);
    //! A layered design. Its frames have any length, and are padded to whole time units.
    static sptr make(std::string name, std::string origin, layering layers);
    ~design();

    //! Null unless the design is layered.
    const layering* layers() const { return d_layers.strong ? &d_layers : nullptr; }
    //! That of a layered design has no tones, joins the mappings and adds the symbol
    //! bits.
    const design_spec& spec() const { return d_spec; }
    const std::string& name() const { return d_spec.name; }
    int users() const { return static_cast<int>(d_spec.mapping[0].size()); } //!< J
    int tones() const { return static_cast<int>(d_spec.mapping.size()); }    //!< K
    int symbol_bits() const { return d_spec.symbol_bits; }                   //!< q
    int users_per_tone() const;                                              //!< d_f
    int registers() const;                                                   //!< V
    int tail_units() const; //!< Time units that end a frame in the zero state.
    bool permuted() const;  //!< Whether any edge is permuted in time.

    //! Time units in a frame, tail included. Refuses a frame length that does not fit.
    int time_units(int frame_bits) const;
    //! Eb: the mean energy of a frame, tail included, over its information bits.
    double energy_per_bit(int frame_bits) const;
    //! The summed signal of a tone for each label, at mean power 1. A layered
    //! design has a point for each pair of labels, with the strong one counting fastest.
    std::vector<gr_complex> constellation(int tone) const;
    //! Equal for designs that send the same signal, whatever their names.
    uint32_t fingerprint() const;

    //! The tables that the library's kernels work from; not part of the stable interface.
    const tone_code& code(int tone) const;

private:
    explicit design(design_spec spec);
    design(design_spec spec, layering layers);
    design_spec d_spec;
    std::vector<tone_code> d_codes;
    layering d_layers;
};

} // namespace gr::tcmnoma
