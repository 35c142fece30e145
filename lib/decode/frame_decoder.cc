// SPDX-License-Identifier: GPL-3.0-or-later
#include "decode/decoders.h"
#include "decode/layered/layered_decoder.h"
#include "support/require.h"

#include <cmath>

namespace gr::tcmnoma {
namespace {

std::string choose_trellis_algorithm(const design& design, const decoder_options& options)
{
    const std::string name = lower_case(options.algorithm);
    require(name == "auto" || name == "two-layer" || name == "mlsd" ||
                name == "iterative",
            "the decoder is '",
            options.algorithm,
            "': use auto, two-layer, mlsd or iterative");
    if (design.permuted()) {
        require(
            name == "auto" || name == "iterative",
            "the ",
            name,
            " decoder needs all subcarriers to carry the same symbols at the same time, "
            "but design '",
            design.name(),
            "' permutes them: use the iterative decoder");
        return "iterative";
    }
    require(name != "iterative",
            "the iterative decoder needs permutations in time to work well,",
            " and design '",
            design.name(),
            "' has none: use two-layer, or the design 'turbo'");
    require(!options.soft,
            "only the iterative decoder gives LLRs, and it does not suit design '",
            design.name(),
            "': ask for bits, or use the design 'turbo'");
    return name == "auto" ? "two-layer" : name;
}

std::unique_ptr<frame_decoder>
make_trellis_decoder(design::sptr design, int frame_bits, const decoder_options& options)
{
    const std::string algorithm = choose_trellis_algorithm(*design, options);
    if (algorithm == "two-layer")
        return make_two_layer_decoder(design, frame_bits, options);
    require(options.radius == 0,
            "the radius is ",
            options.radius,
            ", but the ",
            algorithm,
            " decoder has none: leave it out, or use the two-layer decoder");
    if (algorithm == "mlsd")
        return make_mlsd_decoder(design, frame_bits);
    return make_iterative_decoder(design, frame_bits, options);
}

//! The decoders for one kind of design.
struct decoder_family {
    decltype(&choose_algorithm) choose;
    decltype(&frame_decoder::make) make;
};

decoder_family family_of(const design& design)
{
    if (design.layers())
        return { choose_layered_algorithm, make_layered_decoder };
    return { choose_trellis_algorithm, make_trellis_decoder };
}

} // namespace

std::string choose_algorithm(const design& design, const decoder_options& options)
{
    return family_of(design).choose(design, options);
}

void require_memory(double bytes, const char* remedy)
{
    require(bytes <= memory_limit,
            "the decoder would need ",
            std::lround(bytes / 0x1p20),
            " MiB, and the limit is 1024: ",
            remedy);
}

void require_work(double branches, int frame_bits)
{
    constexpr double limit = 0x1p32;
    if (branches <= limit)
        return;
    const long longest = std::floor(limit / branches * frame_bits);
    refuse("exact decoding of ",
           frame_bits,
           " bits per user takes ",
           branches,
           " branches per frame, and the limit is ",
           limit,
           ": use the two-layer decoder with fewer survivors than joint states",
           longest ? ", or frames of at most " + std::to_string(longest) + " bits" : "");
}

std::unique_ptr<frame_decoder>
frame_decoder::make(design::sptr design, int frame_bits, const decoder_options& options)
{
    require_design(design)->time_units(frame_bits);
    require(options.survivors >= 1,
            "the number of survivors is ",
            options.survivors,
            ": use 1 or more");
    require_range("the radius", options.radius, 0, 1000);
    require_range("the number of iterations", options.iterations, 1, 1000);
    choose_algorithm(*design, options); // refuses an unsuitable one
    return family_of(*design).make(design, frame_bits, options);
}

} // namespace gr::tcmnoma
