// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/tcmnoma/channel.h>

using namespace gr::tcmnoma;
using namespace py::literals;

void bind_channel(py::module& module, py::module&)
{
    module.def("noise_variance",
               &noise_variance,
               "ebn0_db"_a,
               "energy_per_bit"_a,
               "N0 for an Eb/N0 in dB, given the energy sent for each information bit.");

    block_class<channel, gr::sync_block>(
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
}
