// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_marks.h"

#include "code/near_far.h"

#include <algorithm>

namespace gr::tcmnoma {
namespace {

// The value is a tuple of the name and an f64vector, since Python can convert those.
constexpr size_t fields = 5;

} // namespace

const pmt::pmt_t& frame_mark::key()
{
    static const pmt::pmt_t key = pmt::intern("tcmnoma_frame");
    return key;
}

frame_mark frame_mark::of(const design& design, int frame_bits)
{
    frame_mark mark{ 0,
                     design.time_units(frame_bits),
                     frame_bits,
                     design.fingerprint(),
                     pmt::intern(design.name()) };
    if (const group_view* group = as_group(design)) {
        mark.frame_bits = group->far_bits(frame_bits);
        mark.fingerprint = group->far_layer().fingerprint() * 16777619u ^
                           group->near_layer().fingerprint();
        mark.near_share = group->near_share();
    }
    return mark;
}

std::optional<frame_mark> frame_mark::read(const tag_t& tag)
{
    if (!pmt::eq(tag.key, key()) || !pmt::is_tuple(tag.value) ||
        pmt::length(tag.value) < 2)
        return {};
    const pmt::pmt_t numbers = pmt::tuple_ref(tag.value, 1);
    if (!pmt::is_f64vector(numbers) || pmt::length(numbers) < fields)
        return {};
    size_t length;
    const double* values = pmt::f64vector_elements(numbers, length);
    const double number = values[0], units = values[1], bits = values[2],
                 fingerprint = values[3], share = values[4];
    if (!(std::all_of(values, values + fields, [](double x) { return x >= 0; }) &&
          units >= 1 && std::max(units, bits) <= INT32_MAX && fingerprint <= UINT32_MAX &&
          number * units < 0x1p60 && (share == 0 || is_valid_share(share))))
        return {};
    return frame_mark{ uint64_t(number),
                       int(units),
                       int(bits),
                       uint32_t(fingerprint),
                       pmt::tuple_ref(tag.value, 0),
                       share };
}

tag_t frame_mark::at(uint64_t offset, uint64_t frame_number) const
{
    const double values[fields] = { double(frame_number),
                                    double(time_units),
                                    double(frame_bits),
                                    double(fingerprint),
                                    near_share };
    tag_t tag;
    tag.offset = offset;
    tag.key = key();
    tag.value = pmt::make_tuple(name, pmt::init_f64vector(fields, values));
    return tag;
}

} // namespace gr::tcmnoma
