cmake_minimum_required(VERSION 3.22)

# Before project(), because a GPU build of Kokkos decides the compiler.
include(cmake/KilnProvideKokkos.cmake)

project(Kiln VERSION 0.1.0 LANGUAGES CXX DESCRIPTION "Multigrid solver for nonlinear diffusion, in fixed memory")

include(cmake/KilnOptions.cmake)
include(cmake/KilnFindKokkos.cmake)
include(cmake/KilnFindMpi.cmake)
include(cmake/KilnBuildRules.cmake)

if(KILN_BUILD_TESTS)
  enable_testing()
endif()

add_subdirectory(lib)
if(KILN_BUILD_DRIVERS)
  add_subdirectory(drivers)
endif()
if(KILN_BUILD_PYTHON)
  add_subdirectory(python)
endif()
if(KILN_BUILD_TESTS)
  add_subdirectory(tests)
endif()
if(PROJECT_IS_TOP_LEVEL)
  # Apart from the other tests, which a GPU build leaves out.
  add_subdirectory(tests/gpu EXCLUDE_FROM_ALL)
endif()
if(KILN_BUILD_PERF)
  add_subdirectory(perf)
endif()
if(KILN_INSTALL)
  include(cmake/KilnInstall.cmake)
endif()
