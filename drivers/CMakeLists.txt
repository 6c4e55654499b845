find_package(CLI11 REQUIRED)

kiln_glob(sources kiln/*.cpp)
if(sources)
  kiln_add_program(kiln-command SOURCES ${sources} LINK kiln_io CLI11::CLI11)
  set_target_properties(kiln-command PROPERTIES OUTPUT_NAME kiln)
  target_compile_definitions(kiln-command PRIVATE KILN_VERSION="${PROJECT_VERSION}")
endif()

# An example checks its own result, so each is a test as well.
kiln_glob(examples examples/*.cpp)
foreach(source IN LISTS examples)
  cmake_path(GET source STEM name)
  kiln_add_program(${name} SOURCES "${source}" LINK kiln)
  if(KILN_BUILD_TESTS)
    add_test(NAME example/${name} COMMAND ${name})
  endif()
endforeach()
