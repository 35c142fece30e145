// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include "blocks/burst_channel.h"

#include <gnuradio/tcmnoma/channel.h>

using namespace gr::tcmnoma;
using namespace py::literals;

namespace {

using optional = std::optional<double>;

constexpr const char* channel_doc =
    R"(y = h x + n on vectors of `tones` subcarriers. Output 0 is y, and output 1 is h.

model: "awgn", "rayleigh", "rician", "block", or "tdl-a" to "tdl-e" of 3GPP TR 38.901.
doppler: the maximum Doppler shift of Rayleigh or Rician fading, in cycles per time unit.
    With 0, time units fade independently.
k_factor_db: the Rician K-factor; 10 dB if None.
delay_spread, doppler_hz: for TDL, the RMS delay spread in seconds (100e-9 if None) and
    the maximum Doppler shift in Hz.
rate, fft_size, prefix: for TDL, the OFDM grid's sample rate in Hz, FFT size, and cyclic
    prefix in samples.
time_units: the frame length; 0 takes it from the frame marks. The block and TDL models
    draw an independent realisation for each frame.)";

template <typename T>
array<T> to_array(const std::vector<T>& values)
{
    return array<T>(values.size(), values.data());
}

} // namespace

void bind_channel(py::module& module, py::module& internal)
{
    module.def("noise_variance",
               &noise_variance,
               "ebn0_db"_a,
               "energy_per_bit"_a,
               "N0 for an Eb/N0 in dB, given the energy per information bit.");

    const fading_options defaults;
    block_class<channel, gr::sync_block>(module, "channel", channel_doc)
        .def(py::init([](int tones,
                         double ebn0_db,
                         double energy_per_bit,
                         const std::string& model,
                         double doppler,
                         uint64_t seed,
                         optional k_factor,
                         optional spread,
                         double hz,
                         double rate,
                         int fft_size,
                         int prefix,
                         int units) {
                 return channel::make(
                     tones,
                     ebn0_db,
                     energy_per_bit,
                     model,
                     doppler,
                     seed,
                     { k_factor, spread, hz, rate, fft_size, prefix, units });
             }),
             "tones"_a,
             "ebn0_db"_a,
             "energy_per_bit"_a,
             "model"_a = "awgn",
             "doppler"_a = 0.0,
             "seed"_a = 0,
             py::kw_only(),
             "k_factor_db"_a = py::none(),
             "delay_spread"_a = py::none(),
             "doppler_hz"_a = defaults.doppler_hz,
             "rate"_a = defaults.rate,
             "fft_size"_a = defaults.fft_size,
             "prefix"_a = defaults.prefix,
             "time_units"_a = defaults.time_units)
        .def("set_ebn0_db", &channel::set_ebn0_db, "ebn0_db"_a, "Change Eb/N0, in dB.")
        .def("ebn0_db", &channel::ebn0_db, "The present Eb/N0 in dB.")
        .def("noise_var", &channel::noise_var, "The present N0, on each subcarrier.");

    internal.attr("CHANNEL_DEFAULTS") = py::dict("k_factor_db"_a = default_k_factor_db,
                                                 "delay_spread"_a = default_delay_spread,
                                                 "doppler_hz"_a = defaults.doppler_hz,
                                                 "rate"_a = defaults.rate,
                                                 "fft_size"_a = defaults.fft_size,
                                                 "prefix"_a = defaults.prefix);
    py::class_<channel_settings>(internal, "ChannelSettings")
        .def(py::init([](int tones,
                         const std::string& model,
                         double doppler,
                         bool ofdm,
                         int units,
                         optional k_factor,
                         optional spread,
                         double hz,
                         double rate,
                         int fft_size,
                         int prefix) {
            return channel_settings(
                tones,
                model,
                doppler,
                { k_factor, spread, hz, rate, fft_size, prefix, units },
                ofdm);
        }))
        .def("los_power", [](const channel_settings& it) { return it.profile.los_power; })
        .def("warnings", &channel_settings::warnings)
        .def("burst_channel", &make_burst_channel)
        .def("grid", [](const channel_settings& settings) {
            const frame_grid grid = place_on_grid(settings, settings.time_units);
            return py::make_tuple(grid.samples,
                                  to_array(grid.starts),
                                  to_array(grid.frequencies),
                                  to_array(grid.places));
        });
}
