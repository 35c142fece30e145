// SPDX-License-Identifier: GPL-3.0-or-later
#include "packets.h"

#include <gnuradio/tcmnoma/burst_transmitter.h>

using gr::tcmnoma::burst_transmitter;

void bind_burst_transmitter(py::module& internal)
{
    block_class<burst_transmitter, gr::sync_block>(internal, "burst_transmitter")
        .def(py::init(&burst_transmitter::make))
        .def("send",
             [](burst_transmitter& block, const python_packets& given, double timeout) {
                 const auto packets = from_python(given);
                 const py::gil_scoped_release release;
                 return block.send(packets, timeout);
             })
        .def("set_design", &burst_transmitter::set_design)
        .def("flush", &burst_transmitter::flush)
        .def("idle", &burst_transmitter::idle)
        .def("finish", &burst_transmitter::finish)
        .def("clipped", &burst_transmitter::clipped)
        .def("dropped", &burst_transmitter::dropped);
}
