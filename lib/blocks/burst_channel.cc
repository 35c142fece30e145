// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_channel.h"

#include "channel/multipath.h"
#include "link/framing/frame_description.h"
#include "link/framing/resource_mapping.h"
#include "support/require.h"

#include <gnuradio/io_signature.h>

namespace gr::tcmnoma {
namespace {

class burst_channel : public sync_block
{
public:
    burst_channel(const channel_settings& settings, const frame_grid& grid, uint64_t seed)
        : sync_block("burst_channel",
                     io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          d_multipath(settings, grid),
          d_random(seed, 1)
    {
        set_output_multiple(grid.samples);
    }

    int
    work(int samples, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        for (int at = 0; at < samples; at += output_multiple()) {
            d_multipath.draw(d_random);
            d_multipath.filter(static_cast<const gr_complex*>(in[0]) + at,
                               static_cast<gr_complex*>(out[0]) + at);
        }
        return samples;
    }

private:
    multipath d_multipath;
    gaussian_source d_random;
};

} // namespace

frame_grid place_on_grid(const channel_settings& settings, int time_units)
{
    const ofdm::format format(settings.fft_size, settings.prefix);
    const int elements = ofdm::description_elements + settings.tones * time_units;
    const int symbols = format.symbols(elements);
    frame_grid grid;
    grid.samples = format.samples(symbols) + 2 * format.guard();
    for (int symbol = 0; symbol < symbols; symbol++)
        grid.starts.push_back(format.guard() + format.body(symbol));
    for (int subcarrier = 0; subcarrier < format.subcarriers(); subcarrier++)
        grid.frequencies.push_back(format.frequency(subcarrier) /
                                   double(format.fft_size()));
    grid.places = ofdm::payload_positions(format, 2, symbols);
    grid.places.resize(elements);
    grid.places.erase(grid.places.begin(),
                      grid.places.begin() + ofdm::description_elements);
    return grid;
}

std::shared_ptr<sync_block> make_burst_channel(const channel_settings& settings,
                                               uint64_t seed)
{
    require(settings.time_domain && !settings.profile.paths.empty(),
            "these settings have no paths in the time domain");
    return gnuradio::make_block_sptr<burst_channel>(
        settings, place_on_grid(settings, settings.time_units), seed);
}

} // namespace gr::tcmnoma
