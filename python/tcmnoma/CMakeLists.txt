# SPDX-License-Identifier: GPL-3.0-or-later
function(add_bindings name folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  pybind11_add_module(${name} NO_EXTRAS ${sources})
  target_link_libraries(${name} PRIVATE gnuradio-tcmnoma)
  target_include_directories(${name} PRIVATE
    ${PROJECT_SOURCE_DIR}/lib ${CMAKE_CURRENT_SOURCE_DIR}/bindings)
  # Bindings only pass arguments on, and compile much faster this way.
  target_compile_options(${name} PRIVATE -O1)
  set_target_properties(${name} PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
endfunction()

add_bindings(tcmnoma_python bindings)

if(TCMNOMA_TESTING) # what only tests and benchmarks call; it is never installed
  add_bindings(tcmnoma_testing ${PROJECT_SOURCE_DIR}/tests/bindings)
  set_target_properties(tcmnoma_testing PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/site)
endif()

# The build tree holds an importable package whose Python files link to the sources.
set(package ${PROJECT_BINARY_DIR}/site/gnuradio/tcmnoma)
set_target_properties(tcmnoma_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} [a-z]* __init__.py)
list(REMOVE_ITEM entries bindings)
foreach(entry ${entries})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
# As a regular package it comes before an installed gr-tcmnoma, and still finds GNU Radio's own.
execute_process(COMMAND ${PYTHON_EXECUTABLE} -E -c "import gnuradio; print(gnuradio.__file__)"
                OUTPUT_VARIABLE init OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(init)
  file(CREATE_LINK ${init} ${package}/../__init__.py SYMBOLIC)
endif()
