// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/framing/resource_mapping.h"

namespace gr::tcmnoma::ofdm {

std::vector<int> payload_positions(const format& format, int version, int symbols)
{
    const int first = format.head_symbols(), count = symbols - first;
    const int columns = format.data_subcarriers(), subcarriers = format.subcarriers();
    std::vector<int> shifts(columns), positions(size_t(count) * columns);
    if (version >= 2) // the golden section keeps neighbours far apart
        for (int column = 0; column < columns; ++column)
            shifts[column] = count * (618 * column % 1000) / 1000;
    for (int symbol = 0; symbol < count; ++symbol) {
        const int* order = format.data_order(first + symbol).data();
        for (int column = 0; column < columns; ++column) {
            const int from = symbol - shifts[column];
            positions[(from < 0 ? from + count : from) * columns + column] =
                (first + symbol) * subcarriers + order[column];
        }
    }
    return positions;
}

} // namespace gr::tcmnoma::ofdm
