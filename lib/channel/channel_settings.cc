// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_settings.h"

#include "support/require.h"

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace gr::tcmnoma {
namespace {

// A burst occupies 3/4 of the band, in which paths this far apart are orthogonal.
constexpr double resolvable_delay = 4.0 / 3;

channel_settings::kind kind_of(const std::string& name)
{
    const std::string lower = lower_case(name);
    if (lower.size() == 5 && lower >= "tdl-a" && lower <= "tdl-e")
        return channel_settings::tdl;
    const std::vector<std::string> names{ "awgn", "rayleigh", "rician", "block" };
    const auto found = std::find(names.begin(), names.end(), lower);
    require(found != names.end(),
            "the channel model is '",
            name,
            "': use awgn, rayleigh, rician, block, or tdl-a to tdl-e");
    return channel_settings::kind(found - names.begin());
}

} // namespace

channel_settings::channel_settings(int tones,
                                   const std::string& name,
                                   double doppler,
                                   const fading_options& options,
                                   bool time_domain)
    : fading_options(options),
      tones(require_range("tones", tones, 1, 4096)),
      model(kind_of(name)),
      doppler(doppler),
      time_domain(time_domain)
{
    const auto refuse_unused = [&](bool unused, const char* what, const char* models) {
        require(!unused,
                what,
                " is set, but the ",
                model == awgn ? "AWGN" : name,
                " channel has none: leave it out, or use ",
                models);
    };
    const bool scatters = model == rayleigh || model == rician;
    require_range("the Doppler shift in cycles per time unit", doppler, 0.0, 0.5);
    refuse_unused(doppler && !scatters, "a Doppler shift per time unit", "rayleigh");
    refuse_unused(k_factor_db && model != rician, "a K-factor", "rician");
    refuse_unused(delay_spread && model != tdl, "a delay spread", "tdl-a to tdl-e");
    refuse_unused(doppler_hz && model != tdl && !(scatters && time_domain),
                  "a Doppler shift in Hz",
                  "tdl-a to tdl-e");
    require_range("the sample rate in Hz", rate, 1.0, 1e10);
    require_range("the Doppler shift in Hz", doppler_hz, 0.0, rate / fft_size / 2);
    require_range("the frame length", time_units, 0, max_frame_elements / tones);

    if (model == rician) {
        const double db = k_factor_db.value_or(default_k_factor_db);
        require_range("the K-factor in dB", db, -100, 100);
        profile.los_power = 1 / (1 + std::pow(10.0, -db / 10));
    }
    if (model == tdl) {
        const double spread = delay_spread.value_or(default_delay_spread);
        const char letter = lower_case(name).back();
        const double most = fft_size / rate / tdl_profile(letter, 1).longest_delay();
        require(spread >= 0 && spread <= most,
                "the delay spread is ",
                spread,
                " seconds: use 0 to ",
                most,
                ", with 300e-9 for 300 ns. A larger one needs a larger FFT size or a "
                "lower sample rate, so that no path is later than one OFDM symbol");
        profile = tdl_profile(letter, spread * rate);
    } else if (time_domain && model != awgn) {
        const int paths = model == block ? std::min(tones, fft_size * 3 / 4) : prefix / 2;
        profile = uniform_profile(paths, resolvable_delay, profile.los_power);
    }
}

std::vector<std::string> channel_settings::warnings(int frame_units) const
{
    std::vector<std::string> found;
    if (doppler > 0 && doppler * frame_units < 1)
        found.push_back(joined(
            std::setprecision(3),
            "with a Doppler shift of ",
            doppler,
            " cycles per time unit, fades outlast frames of ",
            frame_units,
            " time units. The frames are not independent, so confidence intervals are "
            "too narrow. Use a shift above ",
            1.0 / frame_units,
            ", or the block or a TDL channel, which are independent for each frame"));
    if (time_domain && (model == rayleigh || model == rician))
        found.push_back(joined(
            std::setprecision(3),
            "pilots cannot estimate fading that is independent between subcarriers, so "
            "through OFDM this channel has ",
            profile.paths.size(),
            " scattered paths and less diversity. To measure the cost of channel "
            "estimation, use a TDL channel, which is the same with and without OFDM"));
    const char* effect =
        time_domain ? " can cause an error floor" : " is simulated only with OFDM";
    if (const double late = profile.power_after(prefix); late > 0.003)
        found.push_back(joined(std::setprecision(3),
                               std::round(1000 * late) / 10,
                               "% of the channel's power arrives after the cyclic "
                               "prefix. The inter-symbol interference",
                               effect,
                               ". To avoid it, use a longer prefix or a lower rate"));
    if (const double ratio = doppler_hz * fft_size / rate; ratio > 0.04)
        found.push_back(joined(std::setprecision(3),
                               "the Doppler shift is ",
                               std::round(1000 * ratio) / 10,
                               "% of the subcarrier spacing. The inter-carrier "
                               "interference",
                               effect,
                               ". To avoid it, use a smaller FFT size or a higher rate"));
    return found;
}

} // namespace gr::tcmnoma
