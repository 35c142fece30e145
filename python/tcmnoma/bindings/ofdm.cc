// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/tcmnoma/ofdm_demodulator.h>
#include <gnuradio/tcmnoma/ofdm_modulator.h>

using namespace gr::tcmnoma;
using namespace py::literals;

// The two blocks are public as radio.modulator and radio.demodulator.
void bind_ofdm(py::module& internal)
{
    block_class<ofdm_modulator>(
        internal, "modulator", R"(Sends each frame of any scheme as one OFDM burst.

The input has vectors of `tones` complex values with a mean power of 1, and a frame is
`time_units` vectors, such as `design.time_units(frame_bits)`. The output has complex
samples, tagged "tx_sob", "burst_len" and "tx_eob". `fft_size` and `prefix` are in samples.
`backoff_db` is how far the mean power lies below full scale, from 0 to 120 dB.
With a radio's `sample_rate` in Hz, a burst after idle time begins with 1 ms of zeros.)")
        .def(py::init(&ofdm_modulator::make),
             "tones"_a,
             "time_units"_a,
             "fft_size"_a = default_fft_size,
             "prefix"_a = default_prefix,
             "backoff_db"_a = default_backoff_db,
             "sample_rate"_a = 0.0)
        .def("set_backoff_db",
             &ofdm_modulator::set_backoff_db,
             "backoff_db"_a,
             "Change the level from the next burst on.")
        .def("backoff_db", &ofdm_modulator::backoff_db, "The back-off in dB.")
        .def("next_frame",
             &ofdm_modulator::next_frame,
             "The number of the next frame, which has the back-off that was last set.")
        .def("clipped",
             &ofdm_modulator::clipped,
             "The samples so far whose magnitude was limited to 1.")
        .def("burst_samples",
             &ofdm_modulator::burst_samples,
             "The length of each burst in samples, with its guards.");

    block_class<ofdm_demodulator>(
        internal, "demodulator", R"(Finds the modulator's bursts, and gives their frames.

The input has complex samples at any level. Output 0 has the received vectors of `tones`
values, and output 1 their estimated channel coefficients (CSI). Connect both to a receiver.
Each frame is tagged with its number and "noise_var". The message port "report" describes
each burst, and "symbols", "channel" and "noise" give PDUs for plots. The arguments must be
the same as at the modulator.)")
        .def(py::init(&ofdm_demodulator::make),
             "tones"_a,
             "time_units"_a,
             "fft_size"_a = default_fft_size,
             "prefix"_a = default_prefix)
        .def("frames", &ofdm_demodulator::frames, "The frames delivered so far.")
        .def("snr_db",
             &ofdm_demodulator::snr_db,
             "The last burst's SNR on the data subcarriers, at most 40 dB.")
        .def("frequency_offset",
             &ofdm_demodulator::frequency_offset,
             "The last burst's carrier frequency offset, as a fraction of the sample "
             "rate.");
}
