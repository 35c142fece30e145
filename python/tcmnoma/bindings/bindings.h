// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>

namespace py = pybind11;

template <typename T>
using array = py::array_t<T, py::array::c_style>;

template <typename Block, typename... Bases>
using block_class =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

//! Calls `work(frame)` for each frame without the GIL, and lets Ctrl-C through.
template <typename Work>
void for_each_frame(py::ssize_t frames, Work work)
{
    using clock = std::chrono::steady_clock;
    for (py::ssize_t frame = 0; frame < frames;) {
        if (PyErr_CheckSignals())
            throw py::error_already_set();
        const py::gil_scoped_release release;
        const auto until = clock::now() + std::chrono::milliseconds(200);
        do
            work(frame++);
        while (frame < frames && clock::now() < until);
    }
}

// Each function puts its public names in `module` and the package's own in `internal`.
void bind_design(py::module& module, py::module& internal);
void bind_codec(py::module& module, py::module& internal);
void bind_blocks(py::module& module, py::module& internal);
void bind_channel(py::module& module, py::module& internal);
void bind_baselines(py::module& module, py::module& internal);
void bind_link(py::module& module, py::module& internal);
void bind_files(py::module& module, py::module& internal);
