# The package, in python/kiln of the build folder.

if(NOT SKBUILD AND NOT Python_EXECUTABLE AND EXISTS /usr/bin/python3)
  # Debian's Python modules belong to this one, whatever comes first on the PATH.
  set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

Python_add_library(kiln-python MODULE WITH_SOABI module.cpp solver.cpp)
target_compile_options(kiln-python PRIVATE ${kiln_flags})
target_link_libraries(kiln-python PRIVATE kiln_io pybind11::headers)
target_compile_definitions(kiln-python PRIVATE KILN_VERSION="${PROJECT_VERSION}")
set_target_properties(kiln-python PROPERTIES OUTPUT_NAME _core CXX_VISIBILITY_PRESET hidden
                      LIBRARY_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/kiln")
# Nothing here is hot, and the bindings compile three times as fast.
set_source_files_properties(module.cpp PROPERTIES COMPILE_OPTIONS -O1)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Another module may have a Kokkos or a toml++ of its own.
  target_link_options(kiln-python PRIVATE LINKER:--exclude-libs,ALL)
endif()

file(GLOB files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" kiln/*.py kiln/*.pyi kiln/py.typed)
foreach(file IN LISTS files)
  configure_file(${file} ${file} COPYONLY)
endforeach()

if(SKBUILD)
  install(TARGETS kiln-python DESTINATION kiln)
endif()
