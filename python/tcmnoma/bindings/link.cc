// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "link/burst_decoder.h"
#include "packets.h"

#include <gnuradio/tcmnoma/burst_receiver.h>
#include <pybind11/functional.h>

using namespace gr::tcmnoma;
using namespace py::literals;

void bind_ofdm(py::module& internal);

namespace {

using sample_array = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

python_packets packets_of(const burst_report& report)
{
    python_packets packets(report.packets.size());
    for (size_t user = 0; user < packets.size(); ++user)
        if (const auto& packet = report.packets[user])
            packets[user] = py::bytes(std::string(packet->begin(), packet->end()));
    return packets;
}

decoder_options options_of(int survivors, int iterations)
{
    decoder_options options;
    options.survivors = survivors;
    options.iterations = iterations;
    return options;
}

void bind_kernels(py::module& internal)
{
    py::class_<burst_report>(internal, "BurstReport")
        .def_property_readonly(
            "status", [](const burst_report& report) { return to_string(report.status); })
        .def_readonly("sample", &burst_report::sample)
        .def_readonly("sequence", &burst_report::sequence)
        .def_readonly("fingerprint", &burst_report::fingerprint)
        .def_readonly("snr_db", &burst_report::snr_db)
        .def_readonly("frequency_offset", &burst_report::frequency_offset)
        .def_readonly("clock_offset_ppm", &burst_report::clock_offset_ppm)
        .def_property_readonly("packets", &packets_of)
        .def_readonly("lost", &burst_report::lost)
        .def_readonly("design", &burst_report::design)
        .def_readonly("version", &burst_report::version)
        .def_readonly("evm", &burst_report::evm);

    py::class_<ofdm::burst_decoder>(internal, "BurstDecoder")
        .def(py::init([](design::sptr design,
                         int fft_size,
                         int prefix,
                         int survivors,
                         int threads,
                         std::vector<design::sptr> designs) {
                 designs.insert(designs.begin(), design);
                 return std::make_unique<ofdm::burst_decoder>(
                     designs,
                     fft_size,
                     prefix,
                     options_of(survivors, decoder_options().iterations),
                     threads);
             }),
             "design"_a,
             "fft_size"_a = default_fft_size,
             "prefix"_a = default_prefix,
             "survivors"_a = decoder_options().survivors,
             "threads"_a = 1,
             "further"_a = std::vector<design::sptr>())
        .def("push", [](ofdm::burst_decoder& decoder, const sample_array& samples) {
            std::vector<burst_report> reports;
            for (py::ssize_t done = 0; done < samples.size() || decoder.busy();) {
                done += decoder.push(samples.data() + done, samples.size() - done);
                for (auto& burst : decoder.collect(std::chrono::seconds(1)))
                    reports.push_back(std::move(burst.report));
            }
            return reports;
        });
}

} // namespace

// The blocks are public through the hierarchical blocks of tcmnoma.radio.
void bind_link(py::module&, py::module& internal)
{
    bind_kernels(internal);
    bind_ofdm(internal);

    bind_burst_transmitter(internal);

    block_class<burst_receiver, gr::sync_block>(internal, "burst_receiver")
        .def(py::init([](design::sptr design,
                         const std::vector<design::sptr>& further,
                         int fft_size,
                         int prefix,
                         double sample_rate,
                         int survivors,
                         int iterations,
                         int threads,
                         std::function<void(burst_report)> on_burst,
                         bool live) {
            return burst_receiver::make(design,
                                        further,
                                        fft_size,
                                        prefix,
                                        sample_rate,
                                        options_of(survivors, iterations),
                                        threads,
                                        std::move(on_burst),
                                        live);
        }))
        .def("good", &burst_receiver::good)
        .def("lost", &burst_receiver::lost)
        .def("snr_db", &burst_receiver::snr_db)
        .def("frequency_offset", &burst_receiver::frequency_offset);
}
