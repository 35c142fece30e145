// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

// Arithmetic on byte vectors in GF(256), using Intel's ISA-L library.
namespace gr::tcmnoma::erasure {

constexpr size_t symbol_bytes = 96;
constexpr size_t shortest_run = 64; //!< ISA-L's widest vector

uint8_t inverse(uint8_t value);

//! sum += factor * term, over at least `shortest_run` bytes.
void add_multiple(uint8_t* sum, uint8_t factor, const uint8_t* term, size_t bytes);

//! A linear combination of symbols.
class combination
{
public:
    explicit combination(size_t max_terms);

    //! The symbol must not change until take().
    void add(uint8_t factor, const uint8_t* symbol);

    //! Writes the sum, which must not be one of the terms, and starts a new one.
    void take(uint8_t* sum);

private:
    std::vector<uint8_t> d_tables;
    std::vector<uint8_t*> d_symbols;
    size_t d_terms = 0;
};

} // namespace gr::tcmnoma::erasure
