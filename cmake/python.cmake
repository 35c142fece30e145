# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio's interpreter and the pybind11 that GNU Radio was built with.

execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/find-python
                OUTPUT_VARIABLE usual_python OUTPUT_STRIP_TRAILING_WHITESPACE)
foreach(choice Python_EXECUTABLE Python3_EXECUTABLE usual_python)
  if(NOT PYTHON_EXECUTABLE AND ${choice})
    set(PYTHON_EXECUTABLE ${${choice}} CACHE FILEPATH "GNU Radio's Python interpreter" FORCE)
  endif()
endforeach()

# pip hides the system's packages while it builds, so a virtual environment's base counts too.
set(probe "import subprocess, sys
try:
    import gnuradio.gr
except ImportError:
    sys.exit(subprocess.call([sys._base_executable, '-E', '-c', 'import gnuradio.gr']))")
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "${probe}" RESULT_VARIABLE failed ERROR_QUIET)
if(NOT PYTHON_EXECUTABLE OR NOT failed EQUAL 0)
  if(NOT usual_python)
    set(usual_python "the interpreter that runs GNU Radio 3.10")
  endif()
  message(FATAL_ERROR "The interpreter '${PYTHON_EXECUTABLE}' cannot import gnuradio. "
    "Set PYTHON_EXECUTABLE to ${usual_python}. For pip, make the virtual environment with that "
    "interpreter and --system-site-packages.")
endif()

find_program(GNURADIO_CONFIG_INFO gnuradio-config-info REQUIRED)
execute_process(COMMAND ${GNURADIO_CONFIG_INFO} --pybind OUTPUT_VARIABLE needed)
string(REGEX MATCH "^[0-9]+\\.[0-9]+\\.[0-9]+" needed "${needed}")
if(needed)
  find_package(pybind11 ${needed} EXACT CONFIG QUIET)
else() # this GNU Radio does not say
  find_package(pybind11 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
  message(FATAL_ERROR "GNU Radio was built with pybind11 ${needed}, and blocks built with another "
    "cannot be imported (found: '${pybind11_CONSIDERED_VERSIONS}'). Install that version "
    "(pybind11-dev on Debian), or set pybind11_DIR to its CMake folder.")
endif()
