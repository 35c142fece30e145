// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/cell_order.h"

namespace gr::tcmnoma::ofdm {

std::vector<int> payload_places(const format& format, int version, int rows)
{
    const int first = format.head_rows(), count = rows - first;
    const int columns = format.data_carriers(), carriers = format.carriers();
    std::vector<int> shifts(columns), places(size_t(count) * columns);
    if (version >= 2) // by the golden section, which keeps neighbours far apart
        for (int column = 0; column < columns; ++column)
            shifts[column] = count * (618 * column % 1000) / 1000;
    for (int row = 0; row < count; ++row) {
        const int* order = format.data_order(first + row).data();
        for (int column = 0; column < columns; ++column) {
            const int from = row - shifts[column];
            places[(from < 0 ? from + count : from) * columns + column] =
                (first + row) * carriers + order[column];
        }
    }
    return places;
}

} // namespace gr::tcmnoma::ofdm
