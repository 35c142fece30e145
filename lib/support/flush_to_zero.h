// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace gr::tcmnoma {

//! While it lives, this thread rounds subnormal results to zero; x86 is slow with them.
class flush_to_zero
{
#ifdef __SSE2__
public:
    flush_to_zero() { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
    ~flush_to_zero() { _MM_SET_FLUSH_ZERO_MODE(d_before); }

private:
    unsigned d_before = _MM_GET_FLUSH_ZERO_MODE();
#endif
};

} // namespace gr::tcmnoma
