// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/tcmnoma/burst.h>

using python_packets = std::vector<std::optional<py::bytes>>;

inline gr::tcmnoma::burst_packets from_python(const python_packets& given)
{
    gr::tcmnoma::burst_packets packets(given.size());
    for (size_t user = 0; user < given.size(); ++user) {
        if (given[user]) {
            const std::string_view bytes = *given[user];
            packets[user].emplace(bytes.begin(), bytes.end());
        }
    }
    return packets;
}

void bind_burst_transmitter(py::module& internal);
