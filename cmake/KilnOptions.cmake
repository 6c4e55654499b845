# What can be chosen at configure time. As a subproject, Kiln is the library alone and sets nothing global.

option(KILN_BUILD_DRIVERS "Build the kiln command and the examples" ${PROJECT_IS_TOP_LEVEL})
option(KILN_BUILD_TESTS "Build the tests (needs Catch2 and the drivers)" OFF)
option(KILN_BUILD_PERF "Build the benchmarks (needs Google Benchmark)" OFF)
option(KILN_BUILD_PYTHON "Build the Python package (needs pybind11, and what the command does)" OFF)
option(KILN_C_INTERFACE "Build the library for C and Fortran (needs what the command does)" ${KILN_BUILD_DRIVERS})
option(KILN_INSTALL "Generate install rules" ${PROJECT_IS_TOP_LEVEL})
option(KILN_NATIVE "Tune Kiln's own targets for this processor" ${PROJECT_IS_TOP_LEVEL})
option(KILN_JOIN_SOURCES "Compile each folder of the library as one source" ON)
option(KILN_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(KILN_WERROR "Treat warnings as errors" OFF)

if(KILN_BUILD_TESTS AND NOT KILN_BUILD_DRIVERS)
  message(FATAL_ERROR "KILN_BUILD_TESTS needs KILN_BUILD_DRIVERS: the tests run the command and the examples.")
endif()

# Kokkos refuses compiler extensions.
set(CMAKE_CXX_EXTENSIONS OFF)
if(NOT CMAKE_CXX_STANDARD)
  set(CMAKE_CXX_STANDARD 17)
endif()

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()
