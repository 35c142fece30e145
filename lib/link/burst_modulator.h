// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/framing/format.h"
#include "link/framing/header.h"

#include <gnuradio/fft/fft.h>

namespace gr::tcmnoma::ofdm {

//! Turns a header and a payload into the samples of a burst of either kind.
class TCMNOMA_API burst_modulator
{
public:
    burst_modulator(int fft_size, int prefix);

    //! The length of a burst, with its guards, whose payload has so many values.
    int samples(int payload_elements) const;
    //! A whole burst. Its mean power lies `backoff_db` below that of a sample of 1.
    std::vector<gr_complex> modulate(const header& fields,
                                     const std::vector<gr_complex>& payload,
                                     double backoff_db);
    //! The samples so far whose magnitude was limited to 1.
    uint64_t clipped() const { return d_clipped; }

private:
    void
    write_symbol(int symbol, const gr_complex* elements, float scale, gr_complex* burst);
    void clip(std::vector<gr_complex>& samples);

    format d_format;
    fft::fft_complex_rev d_ifft;
    uint64_t d_clipped = 0;
};

} // namespace gr::tcmnoma::ofdm
