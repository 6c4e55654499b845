# Makes the target kiln_cvode, if SUNDIALS 6 or 7 is there. Debian's SUNDIALSConfig.cmake would bring all of its
# optional dependencies.
include_guard(GLOBAL)

find_path(KILN_CVODE_HEADERS cvode/cvode.h)
find_library(KILN_CVODE sundials_cvode)
if(NOT KILN_CVODE_HEADERS OR NOT KILN_CVODE)
  return()
endif()
add_library(kiln_cvode INTERFACE)
target_include_directories(kiln_cvode SYSTEM INTERFACE "${KILN_CVODE_HEADERS}")
target_link_libraries(kiln_cvode INTERFACE "${KILN_CVODE}")

# Version 7 has its core apart, and may include MPI's header.
find_library(KILN_SUNDIALS_CORE sundials_core)
if(KILN_SUNDIALS_CORE)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
  target_link_libraries(kiln_cvode INTERFACE "${KILN_SUNDIALS_CORE}" $<TARGET_NAME_IF_EXISTS:MPI::MPI_CXX>)
endif()
