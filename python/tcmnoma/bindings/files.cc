// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "erasure/recovery.h"
#include "support/require.h"

#include <system_error>

using namespace gr::tcmnoma;
using namespace gr::tcmnoma::erasure;

namespace {

//! A callback that lets Ctrl-C interrupt work that runs without the GIL.
std::function<void()> signal_check()
{
    return [calls = 0u]() mutable {
        if (++calls % 4096 == 0) {
            const py::gil_scoped_acquire acquire;
            if (PyErr_CheckSignals())
                throw py::error_already_set();
        }
    };
}

//! Runs the work without the GIL, and turns a failure of the disk into OSError.
template <typename Work>
auto on_disk(Work work)
{
    try {
        const py::gil_scoped_release release;
        return work();
    } catch (const std::system_error& error) {
        errno = error.code().value();
        PyErr_SetFromErrno(PyExc_OSError);
        throw py::error_already_set();
    }
}

py::bytes encode(const band_code& code, uint32_t symbol, std::string_view blocks)
{
    const auto [first, end] = code.span_of(symbol);
    require(blocks.size() == (end - first) * symbol_bytes,
            "a symbol was given ",
            blocks.size(),
            " bytes: give the blocks of its span");
    uint8_t out[symbol_bytes];
    code.encode(symbol, reinterpret_cast<const uint8_t*>(blocks.data()), out);
    return py::bytes(reinterpret_cast<const char*>(out), symbol_bytes);
}

} // namespace

void bind_files(py::module&, py::module& internal)
{
    internal.attr("SYMBOL_BYTES") = symbol_bytes;

    py::class_<band_code>(internal, "BandCode")
        .def(py::init<uint32_t>())
        .def("span",
             [](const band_code& code, uint32_t symbol) {
                 const auto [first, end] = code.span_of(symbol);
                 return std::pair(first, end);
             })
        .def("encode", &encode);

    py::class_<recovery>(internal, "Recovery")
        .def(py::init([](const band_code& code, int journal, uint32_t records) {
            return on_disk([&] {
                return std::make_unique<recovery>(code, journal, records, signal_check());
            });
        }))
        .def("holes",
             [](const recovery& attempt) {
                 return array<uint32_t>(attempt.holes().size(), attempt.holes().data());
             })
        .def("shortfall", &recovery::shortfall, py::call_guard<py::gil_scoped_release>())
        .def("place",
             [](const recovery& attempt, int data) {
                 on_disk([&] { attempt.place(data); });
             })
        .def("fill", [](const recovery& attempt, int data, int scratch) {
            return on_disk([&] { return attempt.fill(data, scratch); });
        });
}
