find_package(benchmark REQUIRED)

kiln_glob(sources *.cpp)
list(FILTER sources EXCLUDE REGEX "/peers/[^/]+$")
kiln_add_program(kiln-perf SOURCES ${sources} LINK kiln_io benchmark::benchmark)
target_compile_definitions(kiln-perf PRIVATE KILN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

add_subdirectory(peers)

# These show that the tools work and that the answers agree. No test depends on a time.
if(KILN_BUILD_TESTS)
  add_test(NAME perf/benchmarks COMMAND kiln-perf "--benchmark_filter=/cells:(32|128)/" --benchmark_min_time=0.001)
  set_tests_properties(perf/benchmarks PROPERTIES FAIL_REGULAR_EXPRESSION "ERROR OCCURRED;Failed to match")
  add_test(NAME perf/shapes COMMAND "${KILN_PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/shapes.py"
                                    $<TARGET_FILE:kiln-command> --cells 16 --rounds 1)
  if(TARGET kiln-peers)
    add_test(NAME perf/race COMMAND "${KILN_PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/race.py" "${PROJECT_BINARY_DIR}"
                                    --quick --chart work-precision.svg)
    add_test(NAME perf/loops COMMAND "${KILN_PYTHON}" -B "${CMAKE_CURRENT_SOURCE_DIR}/loops.py" "${PROJECT_BINARY_DIR}"
                                     --quick)
  endif()
endif()
