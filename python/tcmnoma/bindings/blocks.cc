// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/plumbing.h"

#include <gnuradio/tcmnoma/bit_source.h>
#include <gnuradio/tcmnoma/decoder.h>
#include <gnuradio/tcmnoma/encoder.h>
#include <gnuradio/tcmnoma/error_counter.h>
#include <gnuradio/tcmnoma/interleaver.h>
#include <gnuradio/tcmnoma/superposition.h>

using namespace gr::tcmnoma;
using namespace py::literals;

namespace {

void bind_counting(py::module& module, py::module& internal)
{
    block_class<bit_source, gr::sync_block>(
        module, "bit_source", "Seeded random bits for each user, one an item.")
        .def(py::init(&bit_source::make), "users"_a, "seed"_a = 0, "bits"_a = 0);

    py::class_<error_counts>(internal, "ErrorCounts")
        .def_readonly("bits", &error_counts::bits)
        .def_readonly("bit_errors", &error_counts::bit_errors)
        .def_readonly("frames", &error_counts::frames)
        .def_readonly("frame_errors", &error_counts::frame_errors)
        .def_readonly("squared_errors", &error_counts::squared_errors)
        .def_readonly("user_errors", &error_counts::user_errors);

    block_class<error_counter>(
        module, "error_counter", "Counts bit and frame errors, for each user and in all.")
        .def(py::init(&error_counter::make),
             "users"_a,
             "frame_bits"_a = default_frame_bits,
             "seed"_a = 0,
             "reference"_a = false,
             "window"_a = 0)
        .def("counts", &error_counter::counts);
}

} // namespace

void bind_blocks(py::module& module, py::module& internal)
{
    bind_counting(module, internal);
    internal.def("near_far_encoder", &encoder::make_near_far);
    internal.def("optional_port", &make_optional_port);
    internal.def("user_splitter", &make_user_splitter);
    block_class<interleaver, gr::sync_block>(
        module, "interleaver", "The time-frequency interleaver, or its inverse.")
        .def(py::init(&interleaver::make),
             "tones"_a,
             "time_units"_a,
             "inverse"_a = false,
             "columns"_a = 16);

    block_class<encoder>(
        module, "encoder", "Codes the users' bit or byte streams into sparse codewords.")
        .def(py::init(&encoder::make),
             "design"_a,
             "frame_bits"_a = default_frame_bits,
             "packed"_a = false,
             "superposed"_a = false)
        .def("_set_near_share", &encoder::set_near_share);

    block_class<superposition, gr::sync_block>(
        module, "superposition", "Adds the users' sparse codewords.")
        .def(py::init(&superposition::make), "design"_a);

    const decoder_options defaults;
    block_class<decoder>(
        module,
        "decoder",
        "Decodes all users jointly. Input 1, if connected, is the gains.")
        .def(py::init([](design::sptr design,
                         int frame_bits,
                         std::optional<double> noise_var,
                         std::optional<std::string> algorithm,
                         int survivors,
                         std::optional<double> radius,
                         int iterations,
                         bool soft,
                         bool packed,
                         int threads) {
                 return decoder::make(design,
                                      frame_bits,
                                      noise_var,
                                      { algorithm.value_or("auto"),
                                        survivors,
                                        radius.value_or(0),
                                        iterations,
                                        soft },
                                      packed,
                                      threads);
             }),
             "design"_a,
             "frame_bits"_a = default_frame_bits,
             "noise_var"_a = 0.05,
             "decoder"_a = defaults.algorithm,
             "survivors"_a = defaults.survivors,
             "radius"_a = defaults.radius,
             "iterations"_a = defaults.iterations,
             "soft"_a = false,
             "packed"_a = false,
             "threads"_a = 1)
        .def("set_noise_var", &decoder::set_noise_var, "noise_var"_a)
        .def("_set_near_share", &decoder::set_near_share)
        .def("noise_var", &decoder::noise_var)
        .def("mean_branches", &decoder::mean_branches);
}
