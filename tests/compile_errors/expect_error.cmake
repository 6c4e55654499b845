# Builds `target` in `build`, and passes only if that fails with the text that `source` expects.

file(READ "${source}" text)
if(NOT text MATCHES "^// expect: ([^\n]+)")
  message(FATAL_ERROR "${source} must begin with the line: // expect: TEXT")
endif()
set(expected "${CMAKE_MATCH_1}")

execute_process(COMMAND "${CMAKE_COMMAND}" --build "${build}" --target ${target}
                RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE output)
if(status EQUAL 0)
  message(FATAL_ERROR "${source} compiled, but should have failed with: ${expected}")
endif()
string(FIND "${output}" "${expected}" position)
if(position EQUAL -1)
  message("${output}")
  message(FATAL_ERROR "${source} failed to compile, but not with: ${expected}")
endif()
