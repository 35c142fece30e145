// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(tcmnoma_python, module)
{
    py::module::import("gnuradio.gr"); // registers the blocks' base classes
    py::module internal = module.def_submodule("_internal");
    bind_design(module, internal);
    bind_codec(module, internal);
    bind_blocks(module, internal);
    bind_channel(module, internal);
    bind_baselines(module, internal);
    bind_link(module, internal);
    bind_files(module, internal);
}
