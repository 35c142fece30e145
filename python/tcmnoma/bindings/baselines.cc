// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "baselines/ldpc/ldpc_receiver.h"
#include "blocks/ldpc.h"
#include "blocks/ofdma.h"
#include "support/require.h"

#include <gnuradio/tcmnoma/scma_detector.h>
#include <gnuradio/tcmnoma/scma_encoder.h>

#include <optional>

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
        .def("__repr__",
             [](const scma_codebook& book) {
                 return py::str("<SCMA codebook: {} users, {} tones, {} codewords>")
                     .format(book.users(), book.tones(), book.size());
             })
        .def("__str__", // Companion shows this on a block, and cuts it at 19 characters
             [](const scma_codebook& book) {
                 return py::str("{} users, {} tones").format(book.users(), book.tones());
             })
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

array<gr_complex> ldpc_encode(const ldpc_format& format, const array<uint8_t>& bits)
{
    require(bits.ndim() == 3 && bits.shape(1) == format.users &&
                bits.shape(2) == format.frame_bits,
            "wrong shape of bits: use (frames, users, frame_bits)");
    const int frames = bits.shape(0);
    array<gr_complex> signal({ frames, format.time_units, format.tones });
    for_each_frame(frames, [&](auto frame) {
        format.modulate(bits.data(frame), signal.mutable_data(frame));
    });
    return signal;
}

//! Returns bits or LLRs, and each frame's iterations.
template <typename Value>
py::tuple ldpc_decode(const ldpc_format& format,
                      const array<gr_complex>& received,
                      const std::optional<array<gr_complex>>& gains,
                      double noise_var,
                      int iterations)
{
    const auto fits = [&](const array<gr_complex>& cells) {
        return cells.ndim() == 3 && cells.shape(0) == received.shape(0) &&
               cells.shape(1) == format.time_units && cells.shape(2) == format.tones;
    };
    require(fits(received) && (!gains || fits(*gains)),
            "wrong shape of samples: use (frames, time units, tones)");
    const int frames = received.shape(0);
    ldpc_receiver receiver(format, noise_var, iterations);
    array<Value> values({ frames, format.users, format.frame_bits });
    array<float> used(frames);
    for_each_frame(frames, [&](auto frame) {
        used.mutable_at(frame) =
            receiver.decode(received.data(frame), gains ? gains->data(frame) : nullptr);
        for (int user = 0; user < format.users; user++)
            receiver.read(user, values.mutable_data(frame, user));
    });
    return py::make_tuple(values, used);
}

void bind_ldpc(py::module& internal)
{
    py::class_<ldpc_format>(internal, "LdpcFormat")
        .def(py::init<int, int, int, int, int>(),
             "users"_a,
             "tones"_a,
             "frame_bits"_a,
             "time_units"_a,
             "cell_bits"_a)
        .def_readonly("blocks", &ldpc_format::blocks)
        .def("encode", &ldpc_encode, "bits"_a)
        .def("decode",
             &ldpc_decode<uint8_t>,
             "received"_a,
             "gains"_a,
             "noise_var"_a,
             "iterations"_a)
        .def("llrs",
             &ldpc_decode<float>,
             "received"_a,
             "gains"_a,
             "noise_var"_a,
             "iterations"_a);
    internal.def("ldpc_modulator", &make_ldpc_modulator);
    internal.def("ldpc_decoder", &make_ldpc_decoder);
}

} // namespace

void bind_baselines(py::module& module, py::module& internal)
{
    bind_scma(module);
    bind_ofdma(internal);
    bind_ldpc(internal);
}
