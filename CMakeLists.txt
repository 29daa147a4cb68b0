cmake_minimum_required(VERSION 3.20)
project(gr-orbgrand CXX C)
enable_testing()
include(GNUInstallDirs)

option(ENABLE_FEC_ADAPTER "Build the C++ adapter to GNU Radio's FEC API" ON)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(STAGE "${PROJECT_BINARY_DIR}/python")
include(cmake/ChoosePython.cmake)

if(ENABLE_FEC_ADAPTER)
    find_package(Gnuradio 3.10 QUIET COMPONENTS blocks fec)
    find_package(pybind11 QUIET)
    if(TARGET gnuradio::gnuradio-fec AND pybind11_FOUND)
        execute_process(COMMAND gnuradio-config-info --pybind OUTPUT_VARIABLE radio_pybind ERROR_QUIET)
        string(REGEX MATCH "[0-9]+\\.[0-9]+" radio_pybind "${radio_pybind}")
        string(REGEX MATCH "[0-9]+\\.[0-9]+" our_pybind "${pybind11_VERSION}")
        if(radio_pybind AND NOT radio_pybind STREQUAL our_pybind)
            message(WARNING "pybind11 mismatch: GNU Radio was built with ${radio_pybind}, and ${pybind11_DIR} has "
                "${our_pybind}. The adapter may fail to import; name the right one with -Dpybind11_DIR.")
        endif()
        add_subdirectory(lib)
    else()
        message(WARNING "The FEC API adapter is left out: it needs GNU Radio's and pybind11's development files "
            "(gnuradio-dev and pybind11-dev). The other blocks work without it.")
    endif()
endif()

set(PYTHON_FILES FILES_MATCHING PATTERN "*.py" PATTERN "py.typed" PATTERN "__pycache__" EXCLUDE PATTERN "grc" EXCLUDE
    PATTERN "examples" EXCLUDE)
install(DIRECTORY python/ DESTINATION "${GR_PYTHON_DIR}" ${PYTHON_FILES} PATTERN "*.egg-info" EXCLUDE)
install(DIRECTORY grc/ DESTINATION "${GR_PYTHON_DIR}/orbgrand/grc")
install(DIRECTORY examples/ DESTINATION "${GR_PYTHON_DIR}/orbgrand/examples" FILES_MATCHING PATTERN "*.grc")
install(DIRECTORY grc/ DESTINATION "${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks")
install(DIRECTORY examples/ DESTINATION "${CMAKE_INSTALL_DATADIR}/gnuradio/examples/orbgrand" FILES_MATCHING PATTERN "*.grc")
configure_file(cmake/orbgrand.in orbgrand @ONLY)
install(PROGRAMS "${PROJECT_BINARY_DIR}/orbgrand" TYPE BIN)

configure_file(cmake/uninstall.cmake.in uninstall.cmake @ONLY)
add_custom_target(uninstall COMMAND "${CMAKE_COMMAND}" -P "${PROJECT_BINARY_DIR}/uninstall.cmake")

# ctest runs a copy of the packages beside the adapter that was just built.
add_custom_target(stage ALL COMMAND "${CMAKE_COMMAND}" -E copy_directory
    "${PROJECT_SOURCE_DIR}/python/gnuradio" "${STAGE}/gnuradio")
if(TARGET _fec_adapter)
    add_dependencies(_fec_adapter stage)
endif()
add_test(NAME link COMMAND "${PYTHON_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/tests/installs/smoke.py"
    blocks $<$<TARGET_EXISTS:_fec_adapter>:adapter>)
set_tests_properties(link PROPERTIES ENVIRONMENT "PYTHONPATH=${STAGE}:${PROJECT_SOURCE_DIR}/python:$ENV{PYTHONPATH}")
