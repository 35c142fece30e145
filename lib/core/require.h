// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::tcmnoma {

//! Throws std::invalid_argument, with the parts joined as its message.
template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

template <typename... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition)
        refuse(parts...);
}

//! Returns the value if it lies in [low, high]; NaN never does.
template <typename T, typename Bound>
T require_range(const char* name, T value, Bound low, Bound high)
{
    if (!(value >= low && value <= high))
        refuse(name, " is ", value, ": use a value from ", low, " to ", high);
    return value;
}

} // namespace gr::tcmnoma
