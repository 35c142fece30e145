// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/wiring_warnings.h"

#include "blocks/tags.h"

#include <iomanip>

namespace gr::tcmnoma {
namespace {

std::string describe(const frame_mark& mark)
{
    return joined(mark.is_relayed() ? "another design"
                                    : "'" + pmt::write_string(mark.name) + "'",
                  " (",
                  std::hex,
                  std::setw(8),
                  std::setfill('0'),
                  mark.fingerprint,
                  ")");
}

} // namespace

bool wiring_warnings::due(cause kind)
{
    const clock::time_point now = clock::now();
    if (d_warned[kind] && now - *d_warned[kind] < std::chrono::seconds(10))
        return false;
    d_warned[kind] = now;
    return true;
}

void wiring_warnings::read(const tag_t& tag, bool has_gains)
{
    if (pmt::eq(tag.key, fading_key()) && !has_gains) {
        d_explained = true;
        if (due(gains))
            warn(*d_logger,
                 "the channel fades, but the CSI input is not connected: connect the "
                 "channel's CSI output to it");
    }
    const auto mark = frame_mark::read(tag);
    if (!mark)
        return;
    d_relayed = mark->is_relayed();
    const bool known = mark->frame_bits != 0;
    const bool in_bits =
        known && d_own.frame_bits && mark->frame_bits != d_own.frame_bits;
    if (known && mark->fingerprint != d_own.fingerprint) {
        d_explained = true;
        if (due(sender))
            warn(*d_logger,
                 "the signal was made with ",
                 describe(*mark),
                 ", but this block has ",
                 describe(d_own),
                 ": give both ends the same design or codebook");
    } else if (in_bits || mark->time_units != d_own.time_units) {
        d_explained = true;
        if (due(sender))
            warn(*d_logger,
                 "the signal has frames of ",
                 in_bits ? mark->frame_bits : mark->time_units,
                 in_bits ? " bits per user" : " time units",
                 ", but this block expects ",
                 in_bits ? d_own.frame_bits : d_own.time_units,
                 ": give both ends the same settings and frame_bits");
    }
}

void wiring_warnings::report(const std::optional<misfit>& found, bool has_gains)
{
    if (!found || d_explained || !due(fit))
        return;
    const std::string level = joined(std::fixed, std::setprecision(2), found->level);
    if (found->constant && !found->decodes && found->level > 0.1)
        return warn(*d_logger,
                    "the frames do not decode, and their bits look constant. Such data "
                    "changes the signal's level, here to ",
                    level,
                    ", and needs more SNR. Scramble it; if it is random already, check "
                    "the level");
    warn(*d_logger,
         "the frames do not fit '",
         pmt::write_string(d_own.name),
         "' with N0 = ",
         std::setprecision(3),
         found->assumed_noise_var,
         ": their level is ",
         level,
         " times the expected amplitude, and their noise about ",
         std::setprecision(2),
         found->noise_var,
         ". Likely causes: a wrong level or noise_var; ",
         has_gains ? "wrong CSI" : "fading or a phase rotation, with no CSI input",
         "; another design or frame length; or a delayed signal, as from the stock "
         "Channel Model. See docs/blocks.md in the manual for the remedies");
}

void wiring_warnings::report_bad_padding(size_t users)
{
    if (due(padding))
        warn(*d_logger,
             "ignoring a valid_bits tag: send an s32vector of ",
             users,
             " counts");
}

void wiring_warnings::report_lost_frames()
{
    if (!d_relayed && due(loss))
        warn(*d_logger,
             "items were lost or added before this block: it continues from the next "
             "frame mark");
}

} // namespace gr::tcmnoma
