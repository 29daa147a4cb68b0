# Sets PYTHON_EXECUTABLE to an interpreter that sees GNU Radio, and GR_PYTHON_DIR to where its packages go.

function(python_can_import python module result)
    execute_process(COMMAND "${python}" -c "import ${module}" RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
    string(COMPARE EQUAL "${status}" 0 works)
    set(${result} ${works} PARENT_SCOPE)
endfunction()

if(NOT PYTHON_EXECUTABLE)
    find_program(FIRST_PYTHON python3)
    foreach(candidate ${Python3_EXECUTABLE} ${Python_EXECUTABLE} ${FIRST_PYTHON} /usr/bin/python3)
        python_can_import("${candidate}" gnuradio.gr works)
        if(works)
            set(PYTHON_EXECUTABLE "${candidate}" CACHE FILEPATH "The interpreter that runs the blocks" FORCE)
            break()
        endif()
    endforeach()
endif()
python_can_import("${PYTHON_EXECUTABLE}" gnuradio.gr works)
if(NOT works)
    message(FATAL_ERROR "No Python that can import GNU Radio 3.10 was found; name one with -DPYTHON_EXECUTABLE. "
        "For the core alone, use pip.")
endif()
message(STATUS "Python: ${PYTHON_EXECUTABLE}")

foreach(module numba scipy matplotlib rich filelock soundfile crccheck)
    python_can_import("${PYTHON_EXECUTABLE}" ${module} works)
    if(NOT works)
        message(WARNING "${PYTHON_EXECUTABLE} lacks ${module}, which gr-orbgrand needs in order to run. Install it "
            "(on Debian and Ubuntu: apt install python3-${module}), or name another with -DPYTHON_EXECUTABLE.")
    endif()
endforeach()

if(NOT GR_PYTHON_DIR)
    # The shallowest site folder that the interpreter searches under the prefix, or else the usual one.
    execute_process(COMMAND "${PYTHON_EXECUTABLE}" -c "
import os, site, sys
folders = [os.path.relpath(folder, sys.argv[1]) for folder in (*site.getsitepackages(), site.getusersitepackages())]
usual = 'lib/python%d.%d/site-packages' % sys.version_info[:2]
print(next((folder for folder in folders if folder.startswith('lib')), usual))" "${CMAKE_INSTALL_PREFIX}"
        OUTPUT_VARIABLE GR_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
message(STATUS "Python packages go to: ${GR_PYTHON_DIR}")

cmake_path(ABSOLUTE_PATH GR_PYTHON_DIR BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}" OUTPUT_VARIABLE full_python_dir)
file(RELATIVE_PATH PYTHON_DIR_FROM_BIN "${CMAKE_INSTALL_FULL_BINDIR}" "${full_python_dir}")
