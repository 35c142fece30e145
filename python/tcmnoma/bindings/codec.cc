// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "decode/decoders.h"
#include "decode/iterative/exchange.h"
#include "code/permutation.h"
#include "support/require.h"
#include "support/simd.h"
#include "code/tone_code.h"

#include <gnuradio/tcmnoma/frame_encoder.h>

#include <chrono>
#include <optional>

using namespace gr::tcmnoma;
using namespace py::literals;

namespace {

template <typename T>
using array = py::array_t<T, py::array::c_style>;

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

array<gr_complex> encode_frames(design::sptr design, const array<uint8_t>& bits)
{
    require(bits.ndim() == 3 && bits.shape(1) == design->users(), "wrong shape of bits");
    const py::ssize_t frames = bits.shape(0), frame_bits = bits.shape(2);
    frame_encoder encoder(design, frame_bits);
    array<gr_complex> signal(
        { frames, py::ssize_t(encoder.time_units()), py::ssize_t(design->tones()) });
    for_each_frame(frames, [&](auto frame) {
        encoder.encode(bits.data(frame), signal.mutable_data(frame));
    });
    return signal;
}

//! Returns bits, LLRs and branch counts (both empty unless asked for), and iterations.
py::tuple decode_frames(design::sptr design,
                        const array<gr_complex>& received,
                        const std::optional<array<gr_complex>>& gains,
                        double noise_var,
                        const decoder_options& options,
                        bool count)
{
    require(received.ndim() == 3 && received.shape(2) == design->tones() &&
                (!gains ||
                 (gains->ndim() == 3 &&
                  std::equal(gains->shape(), gains->shape() + 3, received.shape()))),
            "wrong shape of samples");
    const py::ssize_t frames = received.shape(0), users = design->users();
    const py::ssize_t units = received.shape(1) - design->tail_units();
    const py::ssize_t frame_bits = units * design->symbol_bits();
    const auto decoder = frame_decoder::make(design, frame_bits, options);
    array<uint8_t> bits({ frames, users, frame_bits });
    array<float> llrs({ options.soft ? frames : 0, users, frame_bits });
    array<float> iterations(frames);
    std::fill_n(iterations.mutable_data(), frames, 0);
    array<uint32_t> branches({ count ? frames : 0, units });
    for_each_frame(frames, [&](auto frame) {
        decoder->decode(received.data(frame),
                        gains ? gains->data(frame) : nullptr,
                        noise_var,
                        { bits.mutable_data(frame),
                          options.soft ? llrs.mutable_data(frame) : nullptr,
                          count ? branches.mutable_data(frame) : nullptr,
                          iterations.mutable_data(frame) });
    });
    return py::make_tuple(bits, llrs, branches, iterations);
}

array<float> transfer(design::sptr design,
                      const array<gr_complex>& received,
                      double noise_var,
                      const array<float>& priors)
{
    const py::ssize_t units = received.size() / design->tones() - design->tail_units();
    const py::ssize_t symbols = 1 << design->symbol_bits();
    require(units > 0 && priors.size() == design->users() * symbols * units,
            "wrong shape of priors");
    array<float> messages(
        { py::ssize_t(design->tones() * design->users_per_tone()), symbols, units });
    extrinsic_transfer(design,
                       units,
                       received.data(),
                       noise_var,
                       priors.data(),
                       messages.mutable_data());
    return messages;
}

using tone_tuple = std::tuple<std::vector<unsigned>,
                              std::vector<std::pair<int, int>>,
                              std::vector<std::vector<gr_complex>>,
                              std::vector<uint32_t>>;
using design_tuple = std::tuple<std::string,
                                std::string,
                                std::vector<std::vector<int>>,
                                int,
                                std::vector<tone_tuple>>;

design::sptr from_tuple(const design_tuple& parts)
{
    const auto& [name, origin, mapping, symbol_bits, tones] = parts;
    design_spec spec{ name, origin, mapping, symbol_bits, {} };
    for (const auto& [checks, order, codewords, seeds] : tones)
        spec.tones.push_back({ checks, order, codewords, seeds });
    return design::make(spec);
}

design_tuple to_tuple(const design& design)
{
    const design_spec& spec = design.spec();
    std::vector<tone_tuple> tones;
    for (const tone_spec& tone : spec.tones)
        tones.emplace_back(
            tone.parity_checks, tone.bit_order, tone.codewords, tone.permutation_seeds);
    return { spec.name, spec.origin, spec.mapping, spec.symbol_bits, tones };
}

void bind_design(py::module& module)
{
    py::class_<design, design::sptr>(
        module, "Design", "A TCM-NOMA design. Make one with load_design().")
        .def_property_readonly("name", &design::name)
        .def_property_readonly(
            "origin",
            [](const design& self) { return self.spec().origin; },
            "How the design was made.")
        .def_property_readonly(
            "mapping",
            [](const design& self) { return self.spec().mapping; },
            "F: a row of 0 and 1 for each tone.")
        .def_property_readonly("users", &design::users, "J")
        .def_property_readonly("tones", &design::tones, "K")
        .def_property_readonly("symbol_bits", &design::symbol_bits, "q")
        .def_property_readonly("users_per_tone", &design::users_per_tone, "d_f")
        .def_property_readonly("registers", &design::registers, "V")
        .def_property_readonly(
            "tail_units", &design::tail_units, "Time units that end a frame.")
        .def_property_readonly(
            "permuted", &design::permuted, "Whether any edge is permuted in time.")
        .def_property_readonly("fingerprint",
                               &design::fingerprint,
                               "Equal for designs that send the same signal.")
        .def("time_units",
             &design::time_units,
             "frame_bits"_a = default_frame_bits,
             "Time units in a frame, tail included.")
        .def("energy_per_bit",
             &design::energy_per_bit,
             "frame_bits"_a = default_frame_bits,
             "Eb: a frame's mean energy, tail included, over its information bits.")
        .def(
            "constellation",
            [](const design& self, int tone) {
                const auto points = self.constellation(tone);
                return array<gr_complex>(points.size(), points.data());
            },
            "tone"_a,
            "The summed signal of a tone (from 0) for each label, at mean power 1.")
        .def("__repr__",
             [](const design& self) {
                 return py::str("<Design {!r}: {} users on {} tones>")
                     .format(self.name(), self.users(), self.tones());
             })
        .def(py::pickle(&to_tuple, &from_tuple));
}

} // namespace

void bind_core(py::module& module, py::module& internal)
{
    bind_design(module);
    py::class_<decoder_options>(internal, "DecoderOptions")
        .def(py::init<std::string, int, double, int, bool>());
    internal.def("design_from_tuple", &from_tuple);
    internal.def("design_to_tuple", &to_tuple);
    internal.def("check_mapping", &check_mapping);
    internal.def("encode", &encode_frames);
    internal.def("decode", &decode_frames);
    internal.def("extrinsic_transfer", &transfer);
    internal.def("choose_algorithm", &choose_algorithm);
    internal.def("time_permutation", &time_permutation);
    internal.def("select_simd", &select_simd);
    internal.def("simd_target", &simd_target);
}
