// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "code/permutation.h"
#include "decode/decoders.h"
#include "decode/iterative/exchange.h"
#include "support/require.h"
#include "support/simd.h"

#include <gnuradio/tcmnoma/frame_encoder.h>

#include <optional>

using namespace gr::tcmnoma;
using namespace py::literals;

namespace {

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

} // namespace

void bind_codec(py::module&, py::module& internal)
{
    py::class_<decoder_options>(internal, "DecoderOptions")
        .def(py::init<std::string, int, double, int, bool>());
    internal.def("encode", &encode_frames);
    internal.def("decode", &decode_frames);
    internal.def("extrinsic_transfer", &transfer);
    internal.def("choose_algorithm", &choose_algorithm);
    internal.def("time_permutation", &time_permutation);
    internal.def("select_simd", &select_simd);
    internal.def("simd_target", &simd_target);
}
