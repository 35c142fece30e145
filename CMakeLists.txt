# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-tcmnoma VERSION 1.2.0 LANGUAGES CXX C
        DESCRIPTION "Trellis-coded non-orthogonal multiple access for GNU Radio")

option(TCMNOMA_WERROR "Treat compiler warnings as errors" OFF)
option(TCMNOMA_TESTING "Build the bindings that only the tests use" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

include(GNUInstallDirs)
set(ENABLE_PYTHON OFF CACHE INTERNAL "Keeps GNU Radio's CMake from choosing the interpreter")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(hwy 1.0.3 CONFIG QUIET)
if(NOT hwy_FOUND)
  message(FATAL_ERROR "Highway 1.0.3 or later was not found: install libhwy-dev, or where that is "
                      "missing or older, as on Ubuntu 22.04, build it as docs/install.md shows")
endif()
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(isal REQUIRED IMPORTED_TARGET libisal)
include(cmake/python.cmake)
include(cmake/unity.cmake)

add_compile_options(-Wall -Wextra $<$<BOOL:${TCMNOMA_WERROR}>:-Werror>)

add_subdirectory(lib)
add_subdirectory(python/tcmnoma)
include(cmake/install.cmake)
