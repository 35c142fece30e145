# SPDX-License-Identifier: GPL-3.0-or-later
# For scripts/test-aarch64: the layers that need only GNU Radio's headers, and a program
# that runs them. Debian's cross compiler finds those headers, and Highway's, by itself.
cmake_minimum_required(VERSION 3.18)
project(kernels LANGUAGES CXX)

set(lib ${PROJECT_SOURCE_DIR}/../../lib)
include(../../cmake/unity.cmake)
file(GLOB_RECURSE sources RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
  ${lib}/support/*.cc ${lib}/code/*.cc ${lib}/channel/*.cc ${lib}/decode/*.cc ${lib}/baselines/*.cc)
file(GLOB highway ${PROJECT_BINARY_DIR}/highway/libhwy.so.?)
add_executable(kernels ${sources})
compile_by_folder(kernels)
target_sources(kernels PRIVATE kernels.cc)
target_include_directories(kernels PRIVATE ${lib} ${lib}/../include)
target_compile_features(kernels PRIVATE cxx_std_17)
target_compile_options(kernels PRIVATE
  -Wall -Wextra -Werror -Wno-psabi -ffp-contract=off -fno-math-errno)
target_link_libraries(kernels PRIVATE ${highway} pthread)
