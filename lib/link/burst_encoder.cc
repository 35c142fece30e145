// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_encoder.h"

#include "link/framing/payload.h"
#include "support/require.h"

namespace gr::tcmnoma::ofdm {

burst_encoder::burst_encoder(design::sptr design,
                             int fft_size,
                             int prefix,
                             double backoff_db)
    : d_design(require_design(design)),
      d_modulator(fft_size, prefix),
      d_backoff_db(require_range("the back-off in dB", backoff_db, 0, 60)),
      d_fingerprint(d_design->fingerprint())
{
}

void burst_encoder::set_design(design::sptr design)
{
    if (require_design(design) != d_design)
        d_fingerprint = design->fingerprint();
    d_design = std::move(design);
}

std::vector<gr_complex> burst_encoder::encode(const burst_packets& packets)
{
    check_packets(*d_design, packets);
    const header fields{
        packet_version, length_for(packets), d_sequence++, d_fingerprint
    };
    const int bits = frame_bits(*d_design, fields.length);
    std::vector<gr_complex> frame(payload_elements(*d_design, fields.length));
    d_encoders.lend(
        d_design,
        bits,
        [&] { return std::make_unique<frame_encoder>(d_design, bits); },
        [&](frame_encoder& encoder) {
            encoder.encode(pack_payload(*d_design, fields, packets).data(), frame.data());
        });
    return d_modulator.modulate(fields, frame, d_backoff_db);
}

} // namespace gr::tcmnoma::ofdm
