# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS *.cc)
file(GLOB_RECURSE blocks CONFIGURE_DEPENDS blocks/*.cc)
list(REMOVE_ITEM kernels ${blocks})

# Most of the time that a small file takes to compile goes into these headers. The blocks need
# GNU Radio's, which are far larger, so they have a precompiled header of their own.
add_library(tcmnoma_kernels OBJECT ${kernels})
add_library(tcmnoma_blocks OBJECT ${blocks})
target_precompile_headers(tcmnoma_kernels PRIVATE
  <algorithm> <complex> <functional> <memory> <numeric> <optional> <random> <sstream> <vector>)
target_precompile_headers(tcmnoma_blocks PRIVATE
  <gnuradio/io_signature.h> <gnuradio/sync_block.h>)

set(private_libraries gnuradio::gnuradio-fft Volk::volk hwy::hwy PkgConfig::isal Threads::Threads)
foreach(part tcmnoma_kernels tcmnoma_blocks)
  target_include_directories(${part} PRIVATE ${PROJECT_SOURCE_DIR}/include .)
  target_link_libraries(${part} PRIVATE gnuradio::gnuradio-runtime ${private_libraries})
  target_compile_definitions(${part} PRIVATE gnuradio_tcmnoma_EXPORTS)
  set_target_properties(${part} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  # The compiler fuses no multiply-add by itself, so that what is sent is the same on every
  # processor. A kernel that wants one asks for it.
  target_compile_options(${part} PRIVATE -ffp-contract=off -fno-math-errno)
endforeach()

add_library(gnuradio-tcmnoma SHARED
  $<TARGET_OBJECTS:tcmnoma_kernels> $<TARGET_OBJECTS:tcmnoma_blocks>)
target_include_directories(gnuradio-tcmnoma
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(gnuradio-tcmnoma
  PUBLIC gnuradio::gnuradio-runtime PRIVATE ${private_libraries})
target_compile_features(gnuradio-tcmnoma PUBLIC cxx_std_17)
if(NOT SKBUILD) # a wheel cannot hold the links that a versioned library comes with
  set_target_properties(gnuradio-tcmnoma PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
