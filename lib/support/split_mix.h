// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::tcmnoma {

//! The nth output of SplitMix64 from a state, counted from 1. Stored designs, the
//! presets' samples and the files' erasure code depend on every bit of it.
constexpr uint64_t split_mix(uint64_t state, uint64_t n)
{
    uint64_t value = state + n * 0x9e3779b97f4a7c15;
    value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
    value = (value ^ value >> 27) * 0x94d049bb133111eb;
    return value ^ value >> 31;
}

} // namespace gr::tcmnoma
