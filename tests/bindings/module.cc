// SPDX-License-Identifier: GPL-3.0-or-later
// The module `tcmnoma_testing`: inner parts that only tests and benchmarks call.
#include "bindings.h"

void bind_kernels(py::module& testing);
void bind_link_stages(py::module& testing);

PYBIND11_MODULE(tcmnoma_testing, module)
{
    py::module::import("gnuradio.tcmnoma"); // registers the types that both modules use
    bind_kernels(module);
    bind_link_stages(module);
}
