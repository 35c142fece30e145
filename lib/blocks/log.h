// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/require.h"

#include <gnuradio/logger.h>

// The logger's own methods would compile the fmt library again in every file that calls
// them. These join their arguments as refuse() does.
namespace gr::tcmnoma {

template <typename... Parts>
void warn(gr::logger& logger, const Parts&... parts)
{
    logger.d_logger->log(
        {}, spdlog::level::warn, spdlog::string_view_t(joined(parts...)));
}

template <typename... Parts>
void log_error(gr::logger& logger, const Parts&... parts)
{
    logger.d_logger->log({}, spdlog::level::err, spdlog::string_view_t(joined(parts...)));
}

} // namespace gr::tcmnoma
