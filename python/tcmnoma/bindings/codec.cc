// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "decode/decoders.h"
#include "decode/iterative/exchange.h"
#include "decode/noise_estimator.h"
#include "support/require.h"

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

/*!
 * Returns bits, LLRs and branch counts (both empty unless asked for), and iterations.
 * With `exact`, an iterative decoder of one layer runs the exact kernel alone.
 * Without `noise_var`, it is estimated for each frame.
 */
py::tuple decode_frames(design::sptr design,
                        const array<gr_complex>& received,
                        const std::optional<array<gr_complex>>& gains,
                        std::optional<double> noise_var,
                        const decoder_options& options,
                        bool count,
                        bool exact,
                        const std::optional<std::vector<int>>& valid_bits)
{
    require(received.ndim() == 3 && received.shape(2) == design->tones() &&
                (!gains ||
                 (gains->ndim() == 3 &&
                  std::equal(gains->shape(), gains->shape() + 3, received.shape()))),
            "wrong shape of samples");
    const py::ssize_t frames = received.shape(0), users = design->users();
    const py::ssize_t units = received.shape(1) - design->tail_units();
    const py::ssize_t frame_bits = units * design->symbol_bits();
    require(!valid_bits || py::ssize_t(valid_bits->size()) == users,
            "wrong number of valid bits");
    std::unique_ptr<frame_decoder> decoder;
    if (exact && design->permuted() && !design->layers())
        decoder = make_iterative_decoder(design, frame_bits, options, true);
    else if (noise_var)
        decoder = frame_decoder::make(design, frame_bits, options);
    noise_estimator estimator(noise_var ? frame_model()
                                        : make_frame_model(design, frame_bits, options));
    array<uint8_t> bits({ frames, users, frame_bits });
    array<float> llrs({ options.soft ? frames : 0, users, frame_bits });
    array<float> iterations(frames);
    std::fill_n(iterations.mutable_data(), frames, 0);
    array<uint32_t> branches({ count ? frames : 0, units });
    for_each_frame(frames, [&](auto frame) {
        const gr_complex* faded = gains ? gains->data(frame) : nullptr;
        decoder_output output{ bits.mutable_data(frame),
                               options.soft ? llrs.mutable_data(frame) : nullptr,
                               count ? branches.mutable_data(frame) : nullptr,
                               iterations.mutable_data(frame) };
        output.valid_bits = valid_bits ? valid_bits->data() : nullptr;
        if (noise_var)
            decoder->decode(received.data(frame), faded, *noise_var, output);
        else
            estimator.decode(received.data(frame), faded, output);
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
        .def(py::init<std::string, int, double, int, bool>())
        .def_readwrite("give_up", &decoder_options::give_up);
    internal.def("encode", &encode_frames);
    internal.def("decode",
                 &decode_frames,
                 "design"_a,
                 "received"_a,
                 "gains"_a,
                 "noise_var"_a,
                 "options"_a,
                 "count"_a,
                 "exact"_a = false,
                 "valid_bits"_a = py::none());
    internal.def("extrinsic_transfer", &transfer);
    internal.def("choose_algorithm", &choose_algorithm);
}
