// SPDX-License-Identifier: GPL-3.0-or-later
#include "erasure/field.h"

#include <isa-l/erasure_code.h>

#include <array>
#include <cstring>

namespace gr::tcmnoma::erasure {
namespace {

constexpr size_t table_bytes = 32;

// ISA-L takes each coefficient as a table of its products. It does not change its
// inputs, although they are not declared const.
auto product_tables = [] {
    std::array<std::array<uint8_t, table_bytes>, 256> tables;
    for (int factor = 0; factor < 256; ++factor)
        gf_vect_mul_init(factor, tables[factor].data());
    return tables;
}();

} // namespace

uint8_t inverse(uint8_t value) { return gf_inv(value); }

void add_multiple(uint8_t* sum, uint8_t factor, const uint8_t* term, size_t bytes)
{
    gf_vect_mad(
        bytes, 1, 0, product_tables[factor].data(), const_cast<uint8_t*>(term), sum);
}

combination::combination(size_t max_terms)
    : d_tables(max_terms * table_bytes),
      d_symbols(max_terms)
{
}

void combination::add(uint8_t factor, const uint8_t* symbol)
{
    d_symbols.at(d_terms) = const_cast<uint8_t*>(symbol);
    std::memcpy(
        &d_tables[d_terms++ * table_bytes], product_tables[factor].data(), table_bytes);
}

void combination::take(uint8_t* sum)
{
    gf_vect_dot_prod(symbol_bytes, d_terms, d_tables.data(), d_symbols.data(), sum);
    d_terms = 0;
}

} // namespace gr::tcmnoma::erasure
