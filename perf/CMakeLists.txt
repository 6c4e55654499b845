find_package(benchmark REQUIRED)

kiln_glob(sources *.cpp)
if(sources)
  kiln_add_program(kiln-perf SOURCES ${sources} LINK kiln_io benchmark::benchmark)
  target_compile_definitions(kiln-perf PRIVATE KILN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endif()
