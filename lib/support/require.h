// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cctype>
#include <sstream>
#include <stdexcept>

namespace gr::tcmnoma {

template <typename... Parts>
std::string joined(const Parts&... parts)
{
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
}

//! Throws std::invalid_argument, with the parts joined as its message.
template <typename... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    throw std::invalid_argument(joined(parts...));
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

//! Refuses a null pointer, which is what Python's None becomes.
template <typename Pointer>
const Pointer& require_design(const Pointer& design)
{
    require(design != nullptr, "no design was given: make one with load_design()");
    return design;
}

template <typename Pointer>
const Pointer& require_codebook(const Pointer& codebook)
{
    require(codebook != nullptr, "the codebook is missing: load one first");
    return codebook;
}

//! Choices are matched in any letter case.
inline std::string lower_case(std::string text)
{
    for (char& letter : text)
        letter = std::tolower(static_cast<unsigned char>(letter));
    return text;
}

} // namespace gr::tcmnoma
