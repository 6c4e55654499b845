# Kiln inside other programs. They hand it host memory, and are built with the tests of a CPU build only, so
# that no other build needs a C or Fortran compiler.

# kiln_add_embedding(<test> <program> SOURCES <file>... LINK <target>...)
function(kiln_add_embedding test program)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "SOURCES;LINK")
  add_executable(${program} ${arg_SOURCES})
  target_link_libraries(${program} PRIVATE Kiln::c ${arg_LINK})
  target_compile_options(${program} PRIVATE
    "$<$<OR:$<COMPILE_LANG_AND_ID:C,GNU,Clang>,$<COMPILE_LANG_AND_ID:Fortran,GNU>>:-Wall;-Wextra;-Wpedantic>"
    "$<$<BOOL:${KILN_WERROR}>:-Werror>")
  set_target_properties(${program} PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
  add_test(NAME ${test} COMMAND ${program})
endfunction()

enable_language(C)
kiln_add_embedding(example/c embed_c SOURCES heat.c)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  kiln_add_embedding(example/fortran embed_fortran SOURCES coupling.f90 "${Kiln_FORTRAN_SOURCE}")
else()
  message(STATUS "Kiln leaves out the Fortran example: there is no compiler")
endif()

include("${PROJECT_SOURCE_DIR}/cmake/KilnFindCvode.cmake")
if(TARGET kiln_cvode)
  kiln_add_program(embed_cvode SOURCES cvode.cpp LINK kiln kiln_cvode)
  add_test(NAME example/cvode COMMAND embed_cvode)
else()
  message(STATUS "Kiln leaves out the CVODE example: SUNDIALS was not found")
endif()
