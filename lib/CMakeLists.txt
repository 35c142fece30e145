# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-tcmnoma SHARED ${sources})
compile_by_folder(gnuradio-tcmnoma)
target_include_directories(gnuradio-tcmnoma
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-tcmnoma
  PUBLIC gnuradio::gnuradio-runtime
  PRIVATE gnuradio::gnuradio-fft Volk::volk hwy::hwy PkgConfig::isal Threads::Threads)
target_compile_features(gnuradio-tcmnoma PUBLIC cxx_std_17)
# The compiler fuses no multiply-add by itself, so that what is sent is the same on every
# processor. A kernel that wants one asks for it.
target_compile_options(gnuradio-tcmnoma PRIVATE -ffp-contract=off -fno-math-errno)
if(NOT SKBUILD) # a wheel cannot hold the links that a versioned library comes with
  set_target_properties(gnuradio-tcmnoma PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
