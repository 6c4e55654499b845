# The compiler flags of Kiln's own targets, and the functions that declare those targets.

include(CheckCXXCompilerFlag)

set(kiln_flags "")
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
  list(APPEND kiln_flags -Wall -Wextra -Wshadow)
  # These let square roots and selects vectorise. Unlike -ffast-math they change no value and keep NaN.
  list(APPEND kiln_flags -fno-math-errno -fno-trapping-math)

  if(Kokkos_ENABLE_CUDA AND Kokkos_CXX_COMPILER_ID STREQUAL "NVIDIA")
    # nvcc only warns of a host call in device code, and compiles the call to nothing. -Wpedantic is left
    # out because it objects to the code that nvcc generates.
    list(APPEND kiln_flags "SHELL:--Werror cross-execution-space-call")
  else()
    list(APPEND kiln_flags -Wpedantic)
  endif()
  if(KILN_WERROR)
    list(APPEND kiln_flags -Werror)
  endif()

  if(KILN_NATIVE)
    check_cxx_compiler_flag(-march=native KILN_HAS_MARCH_NATIVE)
    check_cxx_compiler_flag(-mprefer-vector-width=512 KILN_HAS_VECTOR_WIDTH)
    if(KILN_HAS_MARCH_NATIVE)
      list(APPEND kiln_flags -march=native)
    endif()
    if(KILN_HAS_VECTOR_WIDTH)
      list(APPEND kiln_flags -mprefer-vector-width=512)
    endif()
  endif()
endif()

# kiln_glob(<variable> <pattern>...): the files that match, in subfolders too.
function(kiln_glob variable)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${ARGN})
  set(${variable} "${files}" PARENT_SCOPE)
endfunction()

# kiln_add_library(<name> STATIC|OBJECT SOURCES <file>... LINK <target>...)
function(kiln_add_library name type)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "SOURCES;LINK")
  if(NOT arg_SOURCES)
    file(CONFIGURE OUTPUT empty.cpp CONTENT "")
    set(arg_SOURCES "${CMAKE_CURRENT_BINARY_DIR}/empty.cpp")
  endif()
  add_library(${name} ${type} ${arg_SOURCES})
  target_compile_options(${name} PRIVATE ${kiln_flags})
  target_link_libraries(${name} PUBLIC ${arg_LINK})
endfunction()

# kiln_add_program(<name> SOURCES <file>... LINK <target>...)
function(kiln_add_program name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINK")
  add_executable(${name} ${arg_SOURCES})
  target_compile_options(${name} PRIVATE ${kiln_flags})
  target_link_libraries(${name} PRIVATE ${arg_LINK})
endfunction()
