# The compiler flags of Kiln's own targets, and the functions that declare those targets.

include(CheckCXXCompilerFlag)

# Kokkos's own launcher turns a call of the host's compiler into one of nvcc, but only if that comes first.
if(PROJECT_IS_TOP_LEVEL AND (NOT kiln_uses_nvcc OR CMAKE_CXX_COMPILER MATCHES "nvcc_wrapper$"))
  find_program(KILN_CCACHE ccache)
  if(KILN_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
    # Hashing paths relative to the checkout lets a clone in another folder hit the same entries.
    set(CMAKE_CXX_COMPILER_LAUNCHER env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}" CCACHE_NOHASHDIR=1)
    if(CMAKE_CXX_COMPILER MATCHES "(nvcc_wrapper|hipcc)$")
      # Hash the files that were read: one preprocessor run does not stand for both host and device code.
      list(APPEND CMAKE_CXX_COMPILER_LAUNCHER CCACHE_DEPEND=1)
    endif()
    list(APPEND CMAKE_CXX_COMPILER_LAUNCHER "${KILN_CCACHE}")
  endif()
endif()

set(kiln_flags "")
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM")
  list(APPEND kiln_flags -Wall -Wextra -Wpedantic -Wshadow)
  # These let square roots and selects vectorise. Unlike -ffast-math they change no value and keep NaN.
  list(APPEND kiln_flags -fno-math-errno -fno-trapping-math)

  if(kiln_uses_nvcc)
    # nvcc only warns of a host call in device code. The warnings are named by number because older
    # versions of nvcc_wrapper do not pass on --Werror.
    list(APPEND kiln_flags "SHELL:-Xcudafe --diag_error=20011" "SHELL:-Xcudafe --diag_error=20014")
  endif()
  if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
    # `omp simd` is a permission, but Clang warns of each loop that it then leaves scalar.
    list(APPEND kiln_flags -Wno-pass-failed)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC takes a joined source for a header, in which an unnamed namespace would be a mistake.
    list(APPEND kiln_flags -Wno-subobject-linkage)
  endif()
  if(KILN_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # The instrumentation sets off false alarms inside the standard library.
    list(APPEND kiln_flags -Wno-maybe-uninitialized)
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

# kiln_join_by_folder(<variable> [APART <file>...]): replaces a list of sources by one source for each folder,
# which includes them. Nearly every file needs Kokkos, whose headers take longer to compile than it does. CMake's
# own unity files hold absolute paths, so a compiler cache would not know them in another checkout.
function(kiln_join_by_folder variable)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" APART)
  if(NOT KILN_JOIN_SOURCES)
    return()
  endif()
  set(joined "")
  foreach(source IN LISTS ${variable})
    file(RELATIVE_PATH name "${CMAKE_CURRENT_SOURCE_DIR}" "${source}")
    if(NOT name IN_LIST arg_APART)
      cmake_path(GET name PARENT_PATH folder)
      string(MAKE_C_IDENTIFIER "all_${folder}" folder)
      file(RELATIVE_PATH path "${CMAKE_CURRENT_BINARY_DIR}/joined" "${source}")
      string(APPEND text_${folder} "#include \"${path}\"  // NOLINT(bugprone-suspicious-include)\n")
      list(APPEND joined ${folder})
      list(REMOVE_ITEM ${variable} "${source}")
    endif()
  endforeach()
  list(REMOVE_DUPLICATES joined)
  foreach(folder IN LISTS joined)
    file(CONFIGURE OUTPUT joined/${folder}.cpp CONTENT "${text_${folder}}")
    set(source "${CMAKE_CURRENT_BINARY_DIR}/joined/${folder}.cpp")
    list(APPEND ${variable} "${source}")
    if("${text_${folder}}" MATCHES "/lib/kiln/")
      kiln_inline_freely("${source}")
    endif()
  endforeach()
  set(${variable} "${${variable}}" PARENT_SCOPE)
endfunction()

# GCC lets a large source grow by only 40% through inlining, and would leave kernels' inner calls out of line.
function(kiln_inline_freely source)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT kiln_uses_nvcc)
    set_source_files_properties("${source}" PROPERTIES COMPILE_OPTIONS --param=inline-unit-growth=200)
  endif()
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
