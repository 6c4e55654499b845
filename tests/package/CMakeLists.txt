# A user's project. It takes Kiln from an installation, or from KILN_GIT_URL if that is set.
cmake_minimum_required(VERSION 3.22)
project(KilnConsumer LANGUAGES CXX)

if(KILN_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(Kiln GIT_REPOSITORY "${KILN_GIT_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(Kiln)

  get_directory_property(folders DIRECTORY "${kiln_SOURCE_DIR}" SUBDIRECTORIES)
  get_directory_property(targets DIRECTORY "${kiln_SOURCE_DIR}/lib" BUILDSYSTEM_TARGETS)
  if(NOT folders STREQUAL "${kiln_SOURCE_DIR}/lib" OR NOT targets STREQUAL "kiln")
    message(FATAL_ERROR "Kiln brought in more than its library: folders ${folders}, targets ${targets}")
  endif()
else()
  find_package(Kiln 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE Kiln::kiln)

if(NOT KILN_GIT_URL)
  enable_language(C)
  add_executable(c_consumer consumer.c)
  target_link_libraries(c_consumer PRIVATE Kiln::c)
  if(NOT EXISTS "${Kiln_FORTRAN_SOURCE}")
    message(FATAL_ERROR "The installation lacks the Fortran module")
  endif()
endif()
