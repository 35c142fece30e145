// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/ofdma.h"

#include <gnuradio/tcmnoma/scma_detector.h>
#include <gnuradio/tcmnoma/scma_encoder.h>

using namespace gr::tcmnoma;
using namespace py::literals;

namespace {

void bind_scma(py::module& module)
{
    py::class_<scma_codebook, scma_codebook::sptr>(
        module, "Codebook", "An SCMA codebook, from codewords [user][tone][codeword].")
        .def(py::init(&scma_codebook::make), "codewords"_a)
        .def_property_readonly("codewords", &scma_codebook::codewords)
        .def_property_readonly("users", &scma_codebook::users)
        .def_property_readonly("tones", &scma_codebook::tones)
        .def_property_readonly("symbol_bits", &scma_codebook::symbol_bits)
        .def_property_readonly("energy_per_bit", &scma_codebook::energy_per_bit)
        .def(py::pickle(
            [](const scma_codebook& book) { return book.codewords(); },
            [](scma_codebook::table table) { return scma_codebook::make(table); }));

    block_class<scma_encoder, gr::sync_decimator, gr::sync_block>(
        module, "scma_encoder", "Each user's bits to the sum of their SCMA codewords.")
        .def(py::init(&scma_encoder::make), "codebook"_a);

    block_class<scma_detector, gr::sync_interpolator, gr::sync_block>(
        module, "scma_detector", "Detects all SCMA users by log-MPA.")
        .def(py::init(&scma_detector::make),
             "codebook"_a,
             "noise_var"_a = 0.05,
             "iterations"_a = 10,
             "soft"_a = false)
        .def("set_noise_var", &scma_detector::set_noise_var, "noise_var"_a)
        .def("noise_var", &scma_detector::noise_var);
}

void bind_ofdma(py::module& internal)
{
    using table = std::vector<int>;
    py::class_<ofdma_format>(internal, "OfdmaFormat")
        .def(py::init<int, int, int, int, table, table, table, std::vector<gr_complex>>(),
             "users"_a,
             "tones"_a,
             "frame_bits"_a,
             "symbols"_a,
             "next_states"_a,
             "labels"_a,
             "tail_inputs"_a,
             "points"_a);
    internal.def("ofdma_modulator", &make_ofdma_modulator);
    internal.def("ofdma_metrics", &make_ofdma_metrics);
    internal.def("ofdma_unpacker", &make_ofdma_unpacker);
}

} // namespace

void bind_baselines(py::module& module, py::module& internal)
{
    bind_scma(module);
    bind_ofdma(internal);
}
