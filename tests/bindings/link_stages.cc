// SPDX-License-Identifier: GPL-3.0-or-later
// The burst encoder, and the burst receiver's stages one by one, for the tests.
#include "bindings.h"
#include "link/burst_encoder.h"
#include "link/cleaning/conditioning.h"
#include "link/cleaning/excisor.h"
#include "link/estimation/common_factor.h"
#include "link/estimation/frequency_offsets.h"
#include "link/estimation/weighted_payload.h"
#include "link/framing/resource_mapping.h"
#include "link/sync/detector.h"
#include "link/sync/symbol_transform.h"
#include "link/sync/synchroniser.h"
#include "packets.h"
#include "support/require.h"

#include <gnuradio/tcmnoma/burst.h>

using namespace gr::tcmnoma;
using namespace gr::tcmnoma::ofdm;
using namespace py::literals;

namespace {

using samples = std::vector<gr_complex>;
using element_array = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

const format& usual()
{
    static const format shared(default_fft_size, default_prefix);
    return shared;
}

training known(const grid& elements)
{
    return { usual(), elements, usual().head_symbols(), elements.rows() };
}

void bind_types(py::module& stages)
{
    py::class_<grid>(stages, "Grid", py::buffer_protocol())
        .def(py::init([](const element_array& values) {
            require(values.ndim() == 2 && values.shape(0) > usual().head_symbols() &&
                        values.shape(1) == usual().subcarriers(),
                    "give the OFDM symbols of a burst in the default format");
            grid elements(values.shape(1), values.shape(0));
            std::copy_n(values.data(), values.size(), elements[0]);
            return elements;
        }))
        .def_buffer([](grid& elements) {
            const py::ssize_t size = sizeof(gr_complex);
            return py::buffer_info(elements[0],
                                   { elements.rows(), elements.width() },
                                   { size * elements.width(), size });
        });
    py::implicitly_convertible<py::array, grid>();
    py::class_<acquisition>(stages, "Acquisition")
        .def_readonly("start", &acquisition::start)
        .def_readonly("cfo", &acquisition::cfo)
        .def_readonly("in_range", &acquisition::in_range);
    py::class_<frequency_offsets>(stages, "Offsets")
        .def(py::init<double, double>())
        .def_readonly("cfo", &frequency_offsets::cfo)
        .def_readonly("sfo", &frequency_offsets::sfo);
    py::class_<noise_map>(stages, "NoiseMap")
        .def(py::init([](float floor) { return noise_map(usual(), floor); }))
        .def_readonly("floor", &noise_map::floor)
        .def_readonly("snr", &noise_map::snr)
        .def_readwrite("weights", &noise_map::weights);
    py::class_<frequency_response>(stages, "Response")
        .def(py::init<grid, double>())
        .def_readonly("csi", &frequency_response::csi)
        .def_readonly("degrees_of_freedom", &frequency_response::degrees_of_freedom);
    py::class_<channel_estimate>(stages, "ChannelEstimate")
        .def(py::init<frequency_response, noise_map>())
        .def_readonly("response", &channel_estimate::response)
        .def_readonly("noise", &channel_estimate::noise);
}

void bind_sample_stages(py::module& stages)
{
    stages.def("blank_pulses", [](samples given) { return blank_pulses(given), given; });
    stages.def("normalise", [](samples given) { return normalise(given), given; });
    stages.def("excise", [](const samples& given) {
        notch_map notches;
        return excisor(1024)(given, notches);
    });
    stages.def("detect", [](const samples& given) {
        detector finder(usual());
        std::vector<int> peaks;
        for (size_t at = default_fft_size; at + finder.step() <= given.size();
             at += finder.step())
            if (finder.feed(&given[at]))
                peaks.push_back(at - finder.delay());
        return peaks;
    });
    stages.def("acquire", [](const samples& given, int peak) {
        require_range(
            "the peak", peak, default_fft_size, int(given.size()) - 3 * default_fft_size);
        return synchroniser(usual()).acquire(&given[peak]);
    });
    stages.def("transform", [](const samples& given, double cfo, double sfo) {
        grid elements(usual().subcarriers());
        const int symbols = (int(given.size()) - usual().slack()) / usual().samples(1);
        symbol_transform{ usual() }(given.data(), cfo, sfo, symbols, elements);
        return elements;
    });
}

void bind_element_stages(py::module& stages)
{
    stages.def("estimate_offsets",
               [](const grid& elements) { return estimate_offsets(known(elements)); });
    stages.def("refine_offsets",
               [](const grid& elements) { return refine_offsets(known(elements), {}); });
    stages.def("correct_offsets", [](grid elements, const frequency_offsets& found) {
        return correct_offsets(usual(), found, elements), elements;
    });
    stages.def("estimate_response",
               [](const grid& elements, const noise_map& noise, int pieces) {
                   return estimate_response(
                       known(elements), delay_basis(usual()), noise, {}, pieces);
               });
    stages.def("track_common_factor",
               [](const grid& elements, const grid& csi, const noise_map& noise) {
                   return track_common_factor(known(elements), csi, noise).factors;
               });
    stages.def("map_noise", [](const grid& elements, const grid& csi) {
        return map_noise(known(elements), csi, 0);
    });
    stages.def("estimate_channel", [](const grid& elements) {
        return estimate_channel(known(elements), delay_basis(usual()));
    });
    stages.def("capacity", [](const channel_estimate& channel) {
        return capacity(usual(), channel);
    });
    stages.def("payload_positions", [](int version, int symbols) {
        return payload_positions(usual(), version, symbols);
    });
    stages.def("weight_payload",
               [](const grid& elements,
                  const channel_estimate& channel,
                  const std::vector<int>& positions,
                  float max_snr) {
                   const weighted_payload soft =
                       weight_payload(elements, channel, positions, max_snr);
                   return std::pair(soft.received, soft.csi);
               });
}

void bind_framing(py::module& testing)
{
    py::class_<burst_encoder>(testing, "BurstEncoder")
        .def(py::init<design::sptr, int, int, double>(),
             "design"_a,
             "fft_size"_a = default_fft_size,
             "prefix"_a = default_prefix,
             "backoff_db"_a = default_backoff_db)
        .def("encode",
             [](burst_encoder& encoder, const python_packets& packets) {
                 const auto samples = encoder.encode(from_python(packets));
                 return element_array(samples.size(), samples.data());
             })
        .def("set_design", &burst_encoder::set_design)
        .def("clipped", &burst_encoder::clipped);

    testing.def("parse_burst_header", [](const header_bytes& bytes) -> py::object {
        const auto fields = parse_header(bytes);
        if (!fields)
            return py::none();
        return py::make_tuple(
            fields->version, fields->length, fields->sequence, fields->fingerprint);
    });
}

} // namespace

void bind_link_stages(py::module& testing)
{
    py::module stages = testing.def_submodule("link_stages");
    bind_framing(testing);
    bind_types(stages);
    bind_sample_stages(stages);
    bind_element_stages(stages);
}
