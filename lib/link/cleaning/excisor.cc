// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/cleaning/excisor.h"

#include "link/arithmetic.h"
#include "link/framing/format.h"

namespace gr::tcmnoma::ofdm {
namespace {

constexpr int group = 4;  // bins that are judged together
constexpr int bands = 16; // a burst fills the strongest 12
constexpr int usual_band = 9;
constexpr float peak = 10, skirt = 2.5; // times the usual power

} // namespace

float notch_map::share(int sample, double lowest, double highest) const
{
    const int groups = 2 * hop / group;
    const int first = std::lround(lowest * groups),
              count = std::max<int>(1, std::lround((highest - lowest) * groups));
    int removed = 0;
    for (const int block : { sample / hop, sample / hop + 1 })
        for (int at = first; at < first + count && !blocks[block].empty(); ++at)
            removed += blocks[block][(at + 2 * groups) % groups];
    return removed / (2.0f * count);
}

// A sine window is applied before the FFT and after the inverse FFT. The squares of two
// overlapping windows add up to 1.
excisor::excisor(int block)
    : d_block(block),
      d_window(2 * block),
      d_fft(block),
      d_ifft(block),
      d_energies(block / group)
{
    for (int i = 0; i < 2 * block; ++i)
        d_window[i] = std::sin(two_pi / 2 * (i / 2 + 0.5) / block) / std::sqrt(block);
}

bool excisor::subtract(const gr_complex* raw, gr_complex* cleaned)
{
    const int count = 2 * d_block;
    const float* window = d_window.data();
    float* windowed = parts(d_fft.get_inbuf());
    for (int i = 0; i < count; ++i)
        windowed[i] = window[i] * parts(raw)[i];
    d_fft.execute();
    const gr_complex* bins = d_fft.get_outbuf();
    if (!mark_groups(bins))
        return false;

    gr_complex* removed = d_ifft.get_inbuf();
    std::fill_n(removed, d_block, 0.0f);
    for (size_t at = 0; at < d_marked.size(); ++at)
        if (d_marked[at])
            std::copy_n(bins + at * group, group, removed + at * group);
    d_ifft.execute();
    const float* interference = parts(d_ifft.get_outbuf());
    for (int i = 0; i < count; ++i)
        parts(cleaned)[i] -= window[i] * interference[i];
    return true;
}

//! Marks each peak and its skirts; returns whether there is any.
bool excisor::mark_groups(const gr_complex* bins)
{
    const int groups = d_energies.size(), band = groups / bands;
    std::array<float, bands> totals{};
    float highest = 0;
    for (int i = 0, at = 0; i < bands; ++i) {
        for (; at < (i + 1) * band; ++at) {
            d_energies[at] = energy(bins + at * group, group);
            totals[i] += d_energies[at];
            highest = std::max(highest, d_energies[at]);
        }
    }
    // Counting is faster than sorting, and usually shows that there is no peak.
    const float limit = highest * (band / peak);
    if (std::count_if(totals.begin(), totals.end(), [=](float total) {
            return total < limit;
        }) <= usual_band)
        return false;

    std::nth_element(totals.begin(), totals.begin() + usual_band, totals.end());
    const float usual = totals[usual_band] / band;
    d_marked.assign(groups, false);
    for (int top = 0; top < groups; ++top) {
        if (d_marked[top] || d_energies[top] <= peak * usual)
            continue;
        d_marked[top] = true;
        for (const int step : { 1, groups - 1 })
            for (int at = (top + step) % groups;
                 !d_marked[at] && d_energies[at] > skirt * usual;
                 at = (at + step) % groups)
                d_marked[at] = true;
    }
    return true;
}

std::optional<std::vector<gr_complex>>
excisor::operator()(const std::vector<gr_complex>& raw, notch_map& notches)
{
    std::vector<gr_complex> padded(hop());
    padded.reserve(raw.size() + 3 * hop());
    padded.insert(padded.end(), raw.begin(), raw.end());
    padded.resize(padded.size() + d_block);
    auto cleaned = padded;
    bool found = false;
    notches = { hop(), {} };
    for (size_t at = 0; at + d_block <= padded.size(); at += hop()) {
        const bool marked = subtract(&padded[at], &cleaned[at]);
        notches.blocks.push_back(marked ? d_marked : std::vector<bool>());
        found |= marked;
    }
    if (!found)
        return std::nullopt;
    return { { cleaned.begin() + hop(), cleaned.end() - d_block } };
}

} // namespace gr::tcmnoma::ofdm
