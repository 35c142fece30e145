// SPDX-License-Identifier: GPL-3.0-or-later
#include "erasure/elimination.h"

#include "erasure/file_access.h"

#include <algorithm>
#include <cstring>

namespace gr::tcmnoma::erasure {
namespace {

size_t whole_runs(size_t bytes)
{
    return (bytes + shortest_run - 1) / shortest_run * shortest_run;
}

} // namespace

elimination::elimination(uint32_t unknowns, int scratch_file)
    : d_unknowns(unknowns),
      d_scratch_file(scratch_file),
      d_pivots(band_width)
{
}

// A row is stored as sum, coefficients and length, so the file can be read backwards.
void elimination::spill_before(uint32_t unknown)
{
    std::array<uint8_t, sizeof(pivot)> record;
    for (; d_first_held < unknown; ++d_first_held) {
        pivot& old = pivot_of(d_first_held);
        uint8_t* end = std::copy(old.sum.begin(), old.sum.end(), record.data());
        end = std::copy_n(old.factors.begin(), old.length, end);
        std::memcpy(end, &old.length, sizeof old.length);
        const size_t bytes = end - record.data() + sizeof old.length;
        write_at(d_scratch_file, record.data(), bytes, d_scratch_bytes);
        d_scratch_bytes += bytes;
        old.length = 0;
    }
}

void elimination::add(span unknowns, const uint8_t* factors, combination& sum)
{
    spill_before(unknowns.first);
    const uint32_t count = unknowns.end - unknowns.first;
    decltype(pivot::factors) row{};
    std::copy_n(factors, count, row.begin());

    uint32_t lead = 0;
    for (; lead < count; ++lead) {
        if (row[lead] == 0)
            continue;
        const pivot& known = pivot_of(unknowns.first + lead);
        if (known.length == 0)
            break;
        sum.add(row[lead], known.sum.data());
        add_multiple(
            &row[lead], row[lead], known.factors.data(), whole_runs(known.length));
    }
    std::array<uint8_t, symbol_bytes> total;
    sum.take(total.data());
    if (lead == count)
        return;

    pivot& fresh = pivot_of(unknowns.first + lead) = pivot{ count - lead, {}, {} };
    const uint8_t scale = inverse(row[lead]);
    add_multiple(fresh.sum.data(), scale, total.data(), symbol_bytes);
    add_multiple(fresh.factors.data(), scale, &row[lead], whole_runs(fresh.length));
    while (d_first_open < unknowns.end && pivot_of(d_first_open).length > 0)
        ++d_first_open;
}

bool elimination::substitute(const std::function<void(uint32_t, const uint8_t*)>& found)
{
    if (d_first_open < d_unknowns)
        return false;
    spill_before(d_unknowns);
    std::vector<std::array<uint8_t, symbol_bytes>> values(band_width);
    std::array<uint8_t, sizeof(pivot)> tail;
    combination sum(band_width);
    for (uint32_t unknown = d_unknowns; unknown-- > 0;) {
        const size_t held = std::min<uint64_t>(tail.size(), d_scratch_bytes);
        read_at(d_scratch_file, tail.data(), held, d_scratch_bytes - held);
        uint32_t length;
        std::memcpy(&length, &tail[held - sizeof length], sizeof length);
        const uint8_t* factors = &tail[held - sizeof length - length];
        d_scratch_bytes -= symbol_bytes + length + sizeof length;

        sum.add(1, factors - symbol_bytes);
        for (uint32_t i = 1; i < length; ++i)
            sum.add(factors[i], values[(unknown + i) % band_width].data());
        uint8_t* value = values[unknown % band_width].data();
        sum.take(value);
        found(unknown, value);
    }
    return true;
}

} // namespace gr::tcmnoma::erasure
