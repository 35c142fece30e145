// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/wiring_warnings.h"

#include "blocks/tags.h"

namespace gr::tcmnoma {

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
            d_logger->warn("the channel fades, but the gains input is not connected: "
                           "wire the channel's gains output to it");
    }
    const auto mark = frame_mark::read(tag);
    if (!mark)
        return;
    if (mark->fingerprint != d_own.fingerprint) {
        d_explained = true;
        if (due(sender))
            d_logger->warn("the signal was made with '{}' ({:08x}), but this block has "
                           "'{}' ({:08x}): give both ends the same design or codebook",
                           pmt::write_string(mark->name),
                           mark->fingerprint,
                           pmt::write_string(d_own.name),
                           d_own.fingerprint);
    } else if (mark->time_units != d_own.time_units ||
               (d_own.frame_bits && mark->frame_bits != d_own.frame_bits)) {
        d_explained = true;
        if (!due(sender))
            return;
        const bool in_bits = d_own.frame_bits && mark->frame_bits != d_own.frame_bits;
        d_logger->warn("the signal has frames of {} {}, but this block expects {}: give "
                       "both ends the same settings and frame_bits",
                       in_bits ? mark->frame_bits : mark->time_units,
                       in_bits ? "bits a user" : "time units",
                       in_bits ? d_own.frame_bits : d_own.time_units);
    }
}

void wiring_warnings::report(const std::optional<misfit>& found, bool has_gains)
{
    if (!found || d_explained || !due(fit))
        return;
    if (found->constant && !found->decodes && found->level > 0.1)
        return d_logger->warn(
            "the frames do not decode, and their bits look constant: such data changes "
            "the signal's level, here to {:.2f}, and needs more SNR. Scramble it; if it "
            "is random already, check the level",
            found->level);
    d_logger->warn(
        "the frames do not fit '{}' with N0 = {:.3g}: their level is {:.2f} times the "
        "expected amplitude, and their noise about {:.2g}. Likely causes: a wrong level "
        "or noise_var; {}; another design or frame length; or a shifted signal, as the "
        "stock Channel Model gives. The manual has that block's recipe and the other "
        "remedies, in docs/blocks.md",
        pmt::write_string(d_own.name),
        found->assumed_noise_var,
        found->level,
        found->noise_var,
        has_gains ? "wrong gains" : "fading or a turned phase, with no gains input");
}

void wiring_warnings::report_bad_padding(size_t users)
{
    if (due(padding))
        d_logger->warn("ignoring a valid_bits tag: send an s32vector of {} counts",
                       users);
}

void wiring_warnings::report_lost_frames()
{
    if (due(loss))
        d_logger->warn("items were lost or added before this block: it goes on from the "
                       "next frame mark");
}

} // namespace gr::tcmnoma
