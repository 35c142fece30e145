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
        module, "Codebook", R"(A codebook for sparse code multiple access (SCMA).

`codewords` is nested lists of complex numbers with the shape (users, subcarriers,
codewords), at any scale. A row is all zero on a subcarrier that the user does not use.
A user's first bit is the lowest bit of the codeword's index. The blocks scale the
users' sum to mean power 1 per subcarrier. `sim.load_codebook` reads one from a file.)")
        .def(py::init(&scma_codebook::make), "codewords"_a)
        .def_property_readonly(
            "codewords",
            &scma_codebook::codewords,
            "The codewords as given: lists of the shape (users, subcarriers, codewords).")
        .def_property_readonly("users", &scma_codebook::users, "The number of users.")
        .def_property_readonly(
            "tones", &scma_codebook::tones, "The number of subcarriers.")
        .def_property_readonly("symbol_bits",
                               &scma_codebook::symbol_bits,
                               "The bits that select one codeword.")
        .def_property_readonly("energy_per_bit",
                               &scma_codebook::energy_per_bit,
                               "Eb, where a resource element has mean energy 1.")
        .def("__repr__",
             [](const scma_codebook& book) {
                 return py::str("<SCMA codebook: users={}, subcarriers={}, codewords={}>")
                     .format(book.users(), book.tones(), book.size());
             })
        .def("__str__", // Companion shows this on a block, and cuts it at 19 characters
             [](const scma_codebook& book) {
                 return py::str("{}x{} SCMA codebook").format(book.tones(), book.users());
             })
        .def(py::pickle(
            [](const scma_codebook& book) { return book.codewords(); },
            [](scma_codebook::table table) { return scma_codebook::make(table); }));

    block_class<scma_encoder, gr::sync_decimator, gr::sync_block>(
        module,
        "scma_encoder",
        R"(A block that maps each user's bits to SCMA codewords, and adds them.

It has one input for each user, with one bit per byte. For every `codebook.symbol_bits`
bits, it outputs a complex vector of `codebook.tones` subcarriers, at mean power 1 each.)")
        .def(py::init(&scma_encoder::make), "codebook"_a);

    block_class<scma_detector, gr::sync_interpolator, gr::sync_block>(
        module,
        "scma_detector",
        R"(A block that detects all SCMA users by message passing (log-MPA).

The inputs are the received signal and, optionally, the channel coefficients (CSI), both
as complex vectors of `codebook.tones` subcarriers. Each user has one output: bits, one
per byte, or with `soft` float LLRs, log(P(1) / P(0)). `noise_var` is N0, the linear noise
variance of a complex sample, until a "noise_var" tag replaces it.)")
        .def(py::init(&scma_detector::make),
             "codebook"_a,
             "noise_var"_a = 0.05,
             "iterations"_a = 10,
             "soft"_a = false)
        .def("set_noise_var",
             &scma_detector::set_noise_var,
             "noise_var"_a,
             "Set N0 (linear).")
        .def("noise_var", &scma_detector::noise_var, "The N0 in use (linear).");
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
    const auto fits = [&](const array<gr_complex>& samples) {
        return samples.ndim() == 3 && samples.shape(0) == received.shape(0) &&
               samples.shape(1) == format.time_units && samples.shape(2) == format.tones;
    };
    require(fits(received) && (!gains || fits(*gains)),
            "wrong shape of samples: use (frames, time units, subcarriers)");
    const int frames = received.shape(0);
    ldpc_receiver receiver(format, iterations);
    array<Value> values({ frames, format.users, format.frame_bits });
    array<float> used(frames);
    for_each_frame(frames, [&](auto frame) {
        used.mutable_at(frame) = receiver.decode(
            received.data(frame), gains ? gains->data(frame) : nullptr, noise_var);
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
             "modulation_order"_a)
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

    py::class_<ldpc_outer_code, ldpc_outer_code::sptr>(internal, "LdpcOuterCode")
        .def(py::init<int, int>(), "users"_a, "frame_bits"_a);
    py::class_<joint_schedule>(internal, "JointSchedule").def(py::init<int, int, int>());
    internal.def("ldpc_outer_encoder", &make_ldpc_outer_encoder);
    internal.def("ldpc_outer_decoder", &make_ldpc_outer_decoder);
    internal.def("scma_ldpc_receiver", &make_scma_ldpc_receiver);
}

} // namespace

void bind_baselines(py::module& module, py::module& internal)
{
    bind_scma(module);
    bind_ofdma(internal);
    bind_ldpc(internal);
}
