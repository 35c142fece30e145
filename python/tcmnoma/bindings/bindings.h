// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

// Each function puts its public names in `module` and the package's own in `internal`.
void bind_core(py::module& module, py::module& internal);
void bind_blocks(py::module& module, py::module& internal);
void bind_sim(py::module& module, py::module& internal);
void bind_ofdm(py::module& module, py::module& internal);
