# SPDX-License-Identifier: GPL-3.0-or-later
# Sets PYTHON_EXECUTABLE to an interpreter that imports GNU Radio.
if(NOT PYTHON_EXECUTABLE)
  execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/find-python
                  OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE)
  set(PYTHON_EXECUTABLE ${found} CACHE FILEPATH "GNU Radio's Python interpreter" FORCE)
endif()
