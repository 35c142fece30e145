// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/thread/thread.hpp>

namespace gr::tcmnoma {

/*!
 * Whether stop() or lock() is waiting for this block. Its work() should then return 0.
 *
 * Boost's own exception must not leave work(). GNU Radio would go on counting the block's
 * buffers as in use, and after unlock() a neighbouring block could wait for them for
 * ever.
 */
inline bool is_interrupted() { return boost::this_thread::interruption_requested(); }

//! For code deep inside work(), which must catch it.
struct interrupted {
};

inline void throw_if_interrupted()
{
    if (is_interrupted())
        throw interrupted{};
}

} // namespace gr::tcmnoma
