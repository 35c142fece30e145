# SPDX-License-Identifier: GPL-3.0-or-later
# The virtual radio: a SoapySDR module that scripts/virtual-radio builds. It is never installed.
cmake_minimum_required(VERSION 3.18)
project(tcmnoma-virtual-radio LANGUAGES CXX)

find_package(SoapySDR 0.8 REQUIRED)
find_package(Volk REQUIRED)

add_library(virtual_radio MODULE device.cc)
target_compile_features(virtual_radio PRIVATE cxx_std_17)
target_compile_options(virtual_radio PRIVATE
  -O2 -fcx-limited-range -Wall -Wextra $<$<BOOL:${TCMNOMA_WERROR}>:-Werror>)
target_link_libraries(virtual_radio PRIVATE SoapySDR Volk::volk)
set_target_properties(virtual_radio PROPERTIES LIBRARY_OUTPUT_DIRECTORY modules)
