# SPDX-License-Identifier: GPL-3.0-or-later
# What goes where: below a prefix, into a wheel, or into a .deb.

set(GR_PYTHON_DIR "" CACHE STRING "Folder for Python packages; empty asks the interpreter")
if(SKBUILD)
  set(python_dir .)
  set(library_dir gnuradio/tcmnoma)
  set(bin_dir ${SKBUILD_SCRIPTS_DIR})
  set(data_dir ${SKBUILD_DATA_DIR}/share)
  set(shebang python) # pip puts its interpreter here
  set(rpath $ORIGIN)
else()
  set(python_dir ${GR_PYTHON_DIR})
  if(NOT python_dir)
    execute_process(COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/python_dir.py
                            ${CMAKE_INSTALL_PREFIX}
                    OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()
  set(library_dir ${CMAKE_INSTALL_LIBDIR})
  set(bin_dir ${CMAKE_INSTALL_BINDIR})
  set(data_dir ${CMAKE_INSTALL_DATADIR})
  set(shebang ${PYTHON_EXECUTABLE})
  get_filename_component(full_python_dir ${python_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH way ${full_python_dir}/gnuradio/tcmnoma ${CMAKE_INSTALL_FULL_LIBDIR})
  set(rpath $ORIGIN/${way})
endif()

set_target_properties(tcmnoma_python PROPERTIES INSTALL_RPATH ${rpath})
install(TARGETS tcmnoma_python DESTINATION ${python_dir}/gnuradio/tcmnoma)
install(TARGETS gnuradio-tcmnoma EXPORT targets DESTINATION ${library_dir})
install(DIRECTORY python/tcmnoma DESTINATION ${python_dir}/gnuradio
        FILES_MATCHING REGEX "\\.(py|json|cb)$"
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${data_dir}/gnuradio/examples/tcmnoma
        FILES_MATCHING PATTERN *.grc PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION ${data_dir}/doc/gr-tcmnoma)
install(FILES README.md LICENSE CITATION.cff DESTINATION ${data_dir}/doc/gr-tcmnoma)

file(GLOB apps CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} apps/*.py)
foreach(app ${apps})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${app})
  file(READ ${app} text)
  string(REPLACE "#!/usr/bin/env python3" "#!${shebang}" text "${text}")
  file(WRITE ${PROJECT_BINARY_DIR}/${app} "${text}")
  install(PROGRAMS ${PROJECT_BINARY_DIR}/${app} DESTINATION ${bin_dir})
endforeach()

if(SKBUILD)
  return()
endif()

include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-tcmnoma)
write_basic_package_version_file(gnuradio-tcmnomaConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT targets FILE gnuradio-tcmnomaTargets.cmake NAMESPACE gnuradio::
        DESTINATION ${config_dir})
install(FILES cmake/gnuradio-tcmnomaConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-tcmnomaConfigVersion.cmake DESTINATION ${config_dir})

if(NOT CMAKE_INSTALL_PREFIX MATCHES "^/usr(/local)?/?$")
  install(CODE "message([[To use this prefix, and for Companion to find the blocks:
  export PATH=${CMAKE_INSTALL_FULL_BINDIR}:$PATH
  export PYTHONPATH=${full_python_dir}
  export GRC_BLOCKS_PATH=${CMAKE_INSTALL_FULL_DATADIR}/gnuradio/grc/blocks]])")
endif()

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_PACKAGE_CONTACT "The gr-tcmnoma authors")
set(CPACK_PACKAGE_DESCRIPTION "Blocks, decoders, error-rate simulation and an OFDM burst link.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/deb/triggers
                                       ${PROJECT_SOURCE_DIR}/packaging/deb/prerm)
math(EXPR next_python "${PYTHON_VERSION_MINOR} + 1")
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio (>= 3.10), python3 (>= 3.${PYTHON_VERSION_MINOR}), \
python3 (<< 3.${next_python}), python3-numpy, python3-scipy, python3-matplotlib, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0, gnuradio-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-distributed")
include(CPack)
