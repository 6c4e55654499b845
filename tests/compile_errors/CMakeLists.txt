# Each file here must fail to compile, with the text given by its first line: // expect: TEXT

kiln_glob(sources *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  set(target kiln-compile-error-${name})
  # Without Kiln's warning flags, as a user would compile it.
  add_library(${target} OBJECT EXCLUDE_FROM_ALL "${source}")
  target_link_libraries(${target} PRIVATE kiln)
  target_compile_options(${target} PRIVATE -fsyntax-only)
  set_target_properties(${target} PROPERTIES OPTIMIZE_DEPENDENCIES ON EXPORT_COMPILE_COMMANDS OFF)

  add_test(NAME compile_errors/${name}
           COMMAND "${CMAKE_COMMAND}" "-Dbuild=${PROJECT_BINARY_DIR}" -Dtarget=${target} "-Dsource=${source}"
                   -P "${CMAKE_CURRENT_SOURCE_DIR}/expect_error.cmake")
  set_tests_properties(compile_errors/${name} PROPERTIES RESOURCE_LOCK build_tree)
endforeach()
