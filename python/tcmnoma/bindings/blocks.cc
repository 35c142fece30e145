// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/tcmnoma/channel.h>
#include <gnuradio/tcmnoma/decoder.h>
#include <gnuradio/tcmnoma/encoder.h>
#include <gnuradio/tcmnoma/superposition.h>

using namespace gr::tcmnoma;
using namespace py::literals;

void bind_blocks(py::module& module, py::module&)
{
    module.def("noise_variance",
               &noise_variance,
               "ebn0_db"_a,
               "energy_per_bit"_a,
               "N0 for an Eb/N0 in dB, given the energy sent for each information bit.");

    py::class_<encoder, gr::block, gr::basic_block, encoder::sptr>(
        module, "encoder", "Codes the users' bit or byte streams into sparse codewords.")
        .def(py::init(&encoder::make),
             "design"_a,
             "frame_bits"_a = default_frame_bits,
             "packed"_a = false,
             "superposed"_a = false);

    py::class_<superposition,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               superposition::sptr>(
        module, "superposition", "Adds the users' sparse codewords.")
        .def(py::init(&superposition::make), "design"_a);

    py::class_<channel, gr::sync_block, gr::block, gr::basic_block, channel::sptr>(
        module, "channel", "AWGN, or Rayleigh fading with AWGN. Output 1 is the gains.")
        .def(py::init(&channel::make),
             "tones"_a,
             "ebn0_db"_a,
             "energy_per_bit"_a,
             "model"_a = "awgn",
             "doppler"_a = 0.0,
             "seed"_a = 0)
        .def("set_ebn0_db", &channel::set_ebn0_db, "ebn0_db"_a)
        .def("ebn0_db", &channel::ebn0_db)
        .def("noise_var", &channel::noise_var);

    const decoder_options defaults;
    py::class_<decoder, gr::block, gr::basic_block, decoder::sptr>(
        module,
        "decoder",
        "Decodes all users jointly. Input 1, if connected, is the gains.")
        .def(py::init([](design::sptr design,
                         int frame_bits,
                         double noise_var,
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
        .def("noise_var", &decoder::noise_var)
        .def("mean_branches", &decoder::mean_branches);
}
