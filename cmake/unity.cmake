# SPDX-License-Identifier: GPL-3.0-or-later
# Most of the time that a small file takes to compile goes into the headers and templates that it
# shares with its neighbours. So the files of each top folder are compiled as one (a unity build),
# and their private names must differ. -DCMAKE_UNITY_BUILD=OFF makes small edits quicker to build.
option(CMAKE_UNITY_BUILD "Compile the files of each folder as one" ON)

# The sources must have relative names. The first part after any ../ and lib/ is the top folder.
function(compile_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    string(REGEX REPLACE "^(\\.\\./)*(lib/)?([^/]+)/.*" "\\3" folder ${source})
    # A Highway kernel includes itself once for each instruction set, so it stays apart.
    file(STRINGS ${source} is_kernel REGEX "foreach_target")
    if(NOT is_kernel)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
    endif()
  endforeach()
endfunction()
