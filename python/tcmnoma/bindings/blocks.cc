// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/plumbing.h"
#include "support/require.h"

#include <gnuradio/tcmnoma/bit_source.h>
#include <gnuradio/tcmnoma/decoder.h>
#include <gnuradio/tcmnoma/encoder.h>
#include <gnuradio/tcmnoma/error_counter.h>
#include <gnuradio/tcmnoma/interleaver.h>
#include <gnuradio/tcmnoma/superposition.h>

using namespace gr::tcmnoma;
using namespace py::literals;

namespace {

using noise_choice = std::variant<std::monostate, double, std::string>;

void set_noise_var(decoder& block, const noise_choice& choice)
{
    if (const auto* word = std::get_if<std::string>(&choice)) {
        require(lower_case(*word) == "auto",
                "noise_var is '",
                *word,
                "': give N0 as a number, 'auto' for the default, or None to estimate it");
        block.set_noise_var(default_noise_var);
    } else if (const auto* number = std::get_if<double>(&choice)) {
        block.set_noise_var(*number);
    } else {
        block.set_noise_var(std::nullopt);
    }
}

void bind_counting(py::module& module, py::module& internal)
{
    block_class<bit_source, gr::sync_block>(
        module, "bit_source", R"(Random bits that an `error_counter` can regenerate.

There is one output for each of `users`, with one bit per byte. `bits` is the length of each
stream, or 0 for no end. A seed gives the same bits in every release.)")
        .def(py::init(&bit_source::make), "users"_a, "seed"_a = 0, "bits"_a = 0);

    using counts = error_counts;
    py::class_<counts>(internal, "ErrorCounts", "What an `error_counter` has counted.")
        .def_readonly("bits", &counts::bits, "Bits of all users.")
        .def_readonly("bit_errors", &counts::bit_errors, "Bit errors of all users.")
        .def_readonly("frames", &counts::frames, "Complete frames, including lost ones.")
        .def_readonly("frame_errors", &counts::frame_errors, "Frames with any error.")
        .def_readonly("lost_frames", &counts::lost_frames, "Frames that never arrived.")
        .def_readonly("squared_errors",
                      &counts::squared_errors,
                      "The sum of the frames' squared bit errors.")
        .def_readonly("user_errors", &counts::user_errors, "Each user's bit errors.")
        .def_readonly(
            "user_frame_errors", &counts::user_frame_errors, "Each user's frame errors.");

    block_class<error_counter>(module,
                               "error_counter",
                               R"(Counts bit and frame errors, for each user and in total.

It compares each user's input with the bits of `bit_source(users, seed)` or, with `reference`,
with `users` further inputs. A lost frame is a frame error with half of its bits wrong.
For each frame that arrives, the optional outputs 0 and 1 give the BER and the FER over the
last `window` frames (0 for all), and the message port "frames" gives each user's bit errors.)")
        .def(py::init(&error_counter::make),
             "users"_a,
             "frame_bits"_a = default_frame_bits,
             "seed"_a = 0,
             "reference"_a = false,
             "window"_a = 0)
        .def("counts", &error_counter::counts, "The counts so far, also while running.");
}

} // namespace

void bind_blocks(py::module& module, py::module& internal)
{
    bind_counting(module, internal);
    internal.def("near_far_encoder", &encoder::make_near_far);
    internal.def("optional_port", &make_optional_port);
    internal.def("user_splitter", &make_user_splitter);
    block_class<interleaver, gr::sync_block>(
        module, "interleaver", R"(The time-frequency interleaver, or its inverse.

It permutes frames of `time_units` vectors, each of `tones` subcarriers, through a matrix with
`columns` columns. An optional second input and output permute the CSI in the same way.)")
        .def(py::init(&interleaver::make),
             "tones"_a,
             "time_units"_a,
             "inverse"_a = false,
             "columns"_a = 16);

    block_class<encoder>(
        module, "encoder", R"(Encodes the users' streams jointly into sparse codewords.

Each user's input has one bit per byte, or 8 with `packed`. A frame takes `frame_bits` bits from
each. The outputs are complex vectors of `design.tones` subcarriers: one stream for each user,
or their sum with `superposed`.)")
        .def(py::init(&encoder::make),
             "design"_a,
             "frame_bits"_a = default_frame_bits,
             "packed"_a = false,
             "superposed"_a = false)
        .def("_set_near_share", &encoder::set_near_share);

    block_class<superposition, gr::sync_block>(
        module,
        "superposition",
        "Adds the users' sparse codewords: vectors of `design.tones` subcarriers.")
        .def(py::init(&superposition::make), "design"_a);

    const decoder_options defaults;
    block_class<decoder>(module,
                         "decoder",
                         R"(Decodes all users jointly.

Input 0 is the received signal, as complex vectors of `design.tones` subcarriers. The optional
input 1 is the channel coefficients (CSI). Each user's output has one bit per byte, 8 with
`packed`, or float LLRs with `soft`. `noise_var` is as in `set_noise_var`. `threads` frames are
decoded in parallel. The other arguments are those of `decode`.)")
        .def(py::init([](design::sptr design,
                         int frame_bits,
                         const noise_choice& noise_var,
                         std::optional<std::string> algorithm,
                         int survivors,
                         std::optional<double> radius,
                         int iterations,
                         bool soft,
                         bool packed,
                         int threads) {
                 const decoder_options options{ algorithm.value_or("auto"),
                                                survivors,
                                                radius.value_or(0),
                                                iterations,
                                                soft };
                 const auto block =
                     decoder::make(design, frame_bits, {}, options, packed, threads);
                 set_noise_var(*block, noise_var);
                 return block;
             }),
             "design"_a,
             "frame_bits"_a = default_frame_bits,
             "noise_var"_a = "auto",
             "decoder"_a = defaults.algorithm,
             "survivors"_a = defaults.survivors,
             "radius"_a = defaults.radius,
             "iterations"_a = defaults.iterations,
             "soft"_a = false,
             "packed"_a = false,
             "threads"_a = 1)
        .def("set_noise_var",
             &set_noise_var,
             "noise_var"_a,
             R"(Set N0, the complex noise variance, until a "noise_var" tag gives another.

"auto" is 0.05, or the largest value at which the design decodes if that is lower. None
estimates N0 from each frame, and ignores tags.)")
        .def("_set_near_share", &decoder::set_near_share)
        .def("noise_var", &decoder::noise_var, "N0 as last given, tagged or estimated.")
        .def("mean_branches",
             &decoder::mean_branches,
             "Mean qualified branches per time unit; 0 unless the decoder is two-layer.");
}
