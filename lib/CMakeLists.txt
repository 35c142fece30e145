# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-tcmnoma SHARED ${sources})
target_include_directories(gnuradio-tcmnoma
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-tcmnoma
  PUBLIC gnuradio::gnuradio-runtime
  PRIVATE gnuradio::gnuradio-fft Volk::volk hwy::hwy Threads::Threads)
# Unfused arithmetic keeps the plain and SIMD kernels equal to the last bit; a kernel that
# wants a fused multiply-add asks for one.
target_compile_options(gnuradio-tcmnoma PRIVATE -ffp-contract=off -fno-math-errno)
set_target_properties(gnuradio-tcmnoma PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
