// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/tcmnoma/api.h>

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

// In all headers, a "tone" is a subcarrier, "gains" are the complex channel coefficients,
// and a time unit is one use of a design's subcarriers, with one symbol of each user.
namespace gr::tcmnoma {

constexpr int default_frame_bits = 1000; //!< Information bits per user and frame.
constexpr int max_frame_bits = 1000000;

//! The trellis code and constellation of one subcarrier. All indices count from 0.
struct tone_spec {
    //! The parity-check polynomials h0..hr. The first r bits of the word are coded.
    std::vector<unsigned> parity_checks;
    //! The (user, bit) at each position of the subcarrier's word.
    std::vector<std::pair<int, int>> bit_order;
    //! For each label (parity + 2 * word), the point that each user of the subcarrier
    //! sends, in ascending order of user. The sums are normalised to mean power 1.
    std::vector<std::vector<gr_complex>> codewords;
    //! For each user of the subcarrier, the seed of its permutation in time; 0 for none.
    std::vector<uint32_t> permutation_seeds;
};

//! Everything that defines a design, as a design file holds it.
struct design_spec {
    std::string name;
    std::string origin;                    //!< Free text on how the design was made.
    std::vector<std::vector<int>> mapping; //!< F: a row of 0 and 1 for each subcarrier.
    int symbol_bits = 2;                   //!< q: bits per user and time unit.
    std::vector<tone_spec> tones;
};

/*!
 * A design with single parity checks (SPC) as its outer code. Trellis 2k sends I, and
 * trellis 2k + 1 sends Q of subcarrier k. All use one code. All indices count from 0.
 */
struct spc_spec {
    std::string name, origin;
    int users = 6, tones = 4;
    std::vector<unsigned> parity_checks; //!< h0..hM of the trellis code, for M-bit words.
    std::vector<float> levels; //!< The real point for each label (parity + 2 * word).
    //! The (trellis, position in the word) of each SPC's bits. The last is its parity.
    std::vector<std::vector<std::pair<int, int>>> checks;
    uint32_t permutation_seed = 1;
};

class design;

/*!
 * Superposition coding: two designs on the same subcarriers, added with unequal power.
 * The receiver uses successive interference cancellation (SIC). It decodes the strong
 * layer with the weak one as noise, subtracts it, and then decodes the weak one.
 *
 * With `both`, the layers have the same users, and each user's frame is its bits for the
 * strong layer followed by those for the weak one. Otherwise the design represents the
 * users of one layer: its encoder makes only their part of the signal, and its decoder
 * takes the whole signal and outputs only their bits.
 */
struct layering {
    enum class group { both, strong, weak };

    std::shared_ptr<design> strong, weak;
    double weak_share = 0; //!< The weak layer's fraction of the power, 0.0001 to 0.5.
    group carried = group::both;
};

class design_kind;
struct tone_code;

/*!
 * \brief A validated, immutable TCM-NOMA design, shared by encoder and decoder.
 *
 * The whole library reports bad arguments with std::invalid_argument.
 */
class TCMNOMA_API design
{
public:
    using sptr = std::shared_ptr<design>;
    static sptr make(design_spec spec);
    //! A layered design. Its frames have any length, and are padded to whole time units.
    static sptr make(std::string name, std::string origin, layering layers);
    //! Its frames have any length too. Every user is on every subcarrier.
    static sptr make(spc_spec spec);
    ~design();

    //! Null unless the design is layered.
    const layering* layers() const;
    //! For a layered design, `tones` is empty, the mapping is the union of the layers'
    //! mappings, and `symbol_bits` is their sum. With SPCs, `tones` is empty too.
    const design_spec& spec() const { return d_spec; }
    const std::string& name() const { return d_spec.name; }
    int users() const { return static_cast<int>(d_spec.mapping[0].size()); } //!< J
    int tones() const { return static_cast<int>(d_spec.mapping.size()); }    //!< K
    int symbol_bits() const { return d_spec.symbol_bits; }                   //!< q
    int users_per_tone() const;                                              //!< d_f
    int registers() const;                                                   //!< V
    int tail_units() const; //!< Time units that terminate the trellis after each frame.
    bool permuted() const;  //!< Whether any user's symbols are permuted in time.

    //! Time units per frame, including the tail. Refuses an unsuitable frame length.
    int time_units(int frame_bits) const;
    //! Eb: the mean energy of a frame, including the tail, per information bit.
    double energy_per_bit(int frame_bits) const;
    //! The superimposed point of a subcarrier for each label, at mean power 1. A layered
    //! design has a point for each pair of labels, and the strong label varies fastest.
    //! With SPCs, the label of I does.
    std::vector<gr_complex> constellation(int tone) const;
    //! A hash that is equal for designs that send the same signal, whatever their names.
    uint32_t fingerprint() const;

    //! These two are for the library's own use, and not part of the stable interface.
    const design_kind& kind() const { return *d_kind; }
    const tone_code& code(int tone) const;

private:
    explicit design(std::unique_ptr<const design_kind> kind);
    std::unique_ptr<const design_kind> d_kind;
    const design_spec& d_spec;
};

} // namespace gr::tcmnoma
