# The solver: all that an embedding program links.
kiln_glob(sources kiln/*.cpp)
kiln_glob(io_sources kiln/formula/*.cpp kiln/io/*.cpp)
list(REMOVE_ITEM sources ${io_sources})

kiln_add_library(kiln STATIC SOURCES ${sources} LINK Kokkos::kokkos Kokkos::kokkoskernels)
add_library(Kiln::kiln ALIAS kiln)
set_target_properties(kiln PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(kiln PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>")
target_compile_features(kiln PUBLIC cxx_std_17)
# The kernels that call a user's physics are compiled in the user's files, and rely on `omp simd`.
target_compile_options(kiln PUBLIC "$<$<COMPILE_LANG_AND_ID:CXX,GNU,Clang,AppleClang,IntelLLVM>:-fopenmp-simd>")

if(KILN_SANITIZE)
  # Public, because whatever links an instrumented library needs the run-time libraries too.
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_compile_options(kiln PUBLIC ${sanitizers})
  target_link_options(kiln PUBLIC ${sanitizers})
endif()

# Formulas, problem files and writers: for Kiln's own programs, and not installed.
if(KILN_BUILD_DRIVERS OR KILN_BUILD_PERF)
  find_package(tomlplusplus REQUIRED)
  find_package(nlohmann_json REQUIRED)
  kiln_add_library(kiln_io STATIC SOURCES ${io_sources} "${PROJECT_SOURCE_DIR}/cmake/toml_implementation.cpp"
                   LINK kiln nlohmann_json::nlohmann_json)
  get_target_property(toml_headers tomlplusplus::tomlplusplus INTERFACE_INCLUDE_DIRECTORIES)
  target_include_directories(kiln_io SYSTEM PUBLIC ${toml_headers})
  target_compile_definitions(kiln_io PUBLIC TOML_HEADER_ONLY=0)
endif()
