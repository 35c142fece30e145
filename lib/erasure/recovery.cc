// SPDX-License-Identifier: GPL-3.0-or-later
#include "erasure/recovery.h"

#include "erasure/elimination.h"
#include "erasure/file_access.h"

#include <algorithm>

namespace gr::tcmnoma::erasure {
namespace {

constexpr uint32_t batch = 4 * band_width; // records or blocks read at once

uint32_t number_in(const uint8_t* record)
{
    return uint32_t(record[0]) << 24 | record[1] << 16 | record[2] << 8 | record[3];
}

//! Buffers a file's blocks, for spans whose start never decreases.
class block_window
{
public:
    block_window(int file, uint32_t blocks)
        : d_file(file),
          d_blocks(blocks),
          d_bytes(batch * symbol_bytes)
    {
    }

    const uint8_t* at(span wanted)
    {
        if (wanted.end > d_held.end) {
            d_held = { wanted.first, std::min(d_blocks, wanted.first + batch) };
            read_at(d_file,
                    d_bytes.data(),
                    (d_held.end - d_held.first) * symbol_bytes,
                    uint64_t(d_held.first) * symbol_bytes);
        }
        return &d_bytes[(wanted.first - d_held.first) * symbol_bytes];
    }

private:
    const int d_file;
    const uint32_t d_blocks;
    std::vector<uint8_t> d_bytes;
    span d_held{ 0, 0 };
};

} // namespace

template <typename Visit>
void recovery::for_each_record(Visit visit) const
{
    std::vector<uint8_t> bytes(batch * record_bytes);
    for (uint64_t first = 0; first < d_records; first += batch) {
        d_poll();
        const size_t count = std::min<uint64_t>(batch, d_records - first);
        read_at(d_journal, bytes.data(), count * record_bytes, first * record_bytes);
        for (size_t i = 0; i < count; ++i) {
            const uint8_t* record = &bytes[i * record_bytes];
            visit(uint32_t(first + i), number_in(record), record + 4);
        }
    }
}

recovery::recovery(const band_code& code,
                   int journal,
                   uint32_t records,
                   std::function<void()> poll)
    : d_code(code),
      d_journal(journal),
      d_records(records),
      d_poll(std::move(poll))
{
    std::vector<bool> arrived(code.blocks());
    for_each_record([&](uint32_t record, uint32_t symbol, const uint8_t*) {
        if (symbol < code.blocks())
            arrived[code.span_of(symbol).first] = true;
        else
            d_repairs.push_back({ code.centre(symbol), record });
    });
    std::sort(d_repairs.begin(), d_repairs.end(), [](repair a, repair b) {
        return a.centre < b.centre;
    });
    d_holes.reserve(std::count(arrived.begin(), arrived.end(), false));
    for (uint32_t block = 0; block < code.blocks(); ++block)
        if (!arrived[block])
            d_holes.push_back(block);
}

span recovery::holes_in(span blocks) const
{
    const auto holes_before = [this](uint32_t block) {
        return uint32_t(std::lower_bound(d_holes.begin(), d_holes.end(), block) -
                        d_holes.begin());
    };
    return { holes_before(blocks.first), holes_before(blocks.end) };
}

uint32_t recovery::shortfall() const
{
    uint32_t next = 0, filled = 0;
    for (const repair& symbol : d_repairs) {
        const span holes = holes_in(d_code.band_around(symbol.centre));
        next = std::max(next, holes.first);
        if (next < holes.end)
            ++next, ++filled;
    }
    return d_holes.size() - filled;
}

void recovery::place(int data_file) const
{
    for_each_record([&](uint32_t, uint32_t symbol, const uint8_t* bytes) {
        if (symbol < d_code.blocks()) {
            const uint64_t block = d_code.span_of(symbol).first;
            write_at(data_file, bytes, symbol_bytes, block * symbol_bytes);
        }
    });
}

bool recovery::fill(int data_file, int scratch_file) const
{
    elimination equations(d_holes.size(), scratch_file);
    block_window window(data_file, d_code.blocks());
    combination sum(1 + band_width);
    std::array<uint8_t, record_bytes> record;
    band_code::factor_list hole_factors;
    for (const repair& symbol : d_repairs) {
        const span band = d_code.band_around(symbol.centre), holes = holes_in(band);
        if (equations.has_failed_before(holes))
            return false;
        if (!equations.needs(holes))
            continue;
        d_poll();
        read_at(d_journal,
                record.data(),
                record_bytes,
                uint64_t(symbol.record) * record_bytes);
        const auto factors = band_code::factors(number_in(record.data()));
        const uint8_t* blocks = window.at(band);
        sum.add(1, &record[4]);
        for (uint32_t i = 0, hole = holes.first; i < band.end - band.first; ++i) {
            if (hole < holes.end && d_holes[hole] == band.first + i)
                hole_factors[hole++ - holes.first] = factors[i];
            else
                sum.add(factors[i], blocks + i * symbol_bytes);
        }
        equations.add(holes, hole_factors.data(), sum);
    }
    return equations.substitute([&](uint32_t hole, const uint8_t* value) {
        d_poll();
        write_at(data_file, value, symbol_bytes, uint64_t(d_holes[hole]) * symbol_bytes);
    });
}

} // namespace gr::tcmnoma::erasure
