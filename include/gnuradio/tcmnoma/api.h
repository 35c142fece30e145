// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_tcmnoma_EXPORTS
#define TCMNOMA_API __GR_ATTR_EXPORT
#else
#define TCMNOMA_API __GR_ATTR_IMPORT
#endif
