find_package(Catch2 REQUIRED)

kiln_glob(sources support/*.cpp)
list(FILTER sources EXCLUDE REGEX "/(problems|values).cpp$")
kiln_add_library(kiln_test_problems STATIC SOURCES support/problems.cpp support/values.cpp LINK kiln)
target_include_directories(kiln_test_problems PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
kiln_add_library(kiln_test_support OBJECT SOURCES ${sources} LINK kiln_test_problems Catch2::Catch2)

# Open MPI's settings for more ranks than cores, in a container.
set(crowded OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
            OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
            OMPI_MCA_btl_vader_single_copy_mechanism=none OMPI_MCA_odls_base_sigkill_timeout=0
            PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe)
if(KILN_SANITIZE)
  # Open MPI leaks from modules that it has unloaded, which no suppression can name. This reaches only its ranks.
  list(APPEND crowded OMPI_MCA_mca_base_env_list=LSAN_OPTIONS=detect_leaks=0)
endif()

# These files only drive the solver, and compile much faster with little optimisation.
kiln_glob(drivers library/*.cpp allocation/*.cpp io/checkpoints.cpp io/node_kernels.cpp support/main.cpp)
set_source_files_properties(${drivers} PROPERTIES COMPILE_OPTIONS -Og)
# A dozen problems. The examples and the command run the same kernels fully optimised.
set_source_files_properties(support/problems.cpp PROPERTIES COMPILE_OPTIONS -O1)

# kiln_add_suite(<program> <folder> [LINK <target>...] [MODES <mode>...]): a Catch2 program, run as it is
# and once more for each value of KILN_TEST_MODE.
function(kiln_add_suite program folder)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "LINK;MODES")
  kiln_glob(sources ${folder}/*.cpp)
  if(NOT sources)
    return()
  endif()
  if(folder STREQUAL "unit")
    kiln_join_by_folder(sources)
    set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS -Og)
  endif()
  kiln_add_program(${program} SOURCES ${sources} LINK kiln_test_support ${arg_LINK})
  add_test(NAME ${folder} COMMAND ${program})
  foreach(mode IN LISTS arg_MODES)
    add_test(NAME ${folder}/${mode} COMMAND ${program})
    set_tests_properties(${folder}/${mode} PROPERTIES ENVIRONMENT KILN_TEST_MODE=${mode})
  endforeach()
endfunction()

kiln_add_suite(kiln-unit-tests unit)
target_sources(kiln-unit-tests PRIVATE ../drivers/papers/table.cpp)
kiln_add_suite(kiln-tests library MODES per-node guarded)
kiln_add_suite(kiln-io-tests io LINK kiln_io MODES per-node guarded)
if(TARGET kiln-io-tests)
  target_compile_definitions(kiln-io-tests PRIVATE KILN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
endif()
# This suite replaces malloc, and so does the address sanitizer.
if(NOT KILN_SANITIZE)
  kiln_add_suite(kiln-allocation-tests allocation LINK kiln_io)
  # An OpenMP run time treats a team of one apart.
  add_test(NAME allocation/one-thread COMMAND kiln-allocation-tests)
  set_tests_properties(allocation PROPERTIES ENVIRONMENT OMP_NUM_THREADS=2)
  set_tests_properties(allocation/one-thread PROPERTIES ENVIRONMENT OMP_NUM_THREADS=1)
endif()

# The fuzzer's seeds and findings, under the ordinary compiler. fuzz/run looks for new ones.
kiln_add_program(kiln-fuzz-replay SOURCES fuzz/target.cpp fuzz/replay.cpp LINK kiln_io)
add_test(NAME fuzz COMMAND kiln-fuzz-replay "${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus")
set_tests_properties(fuzz PROPERTIES TIMEOUT 60)

if(KILN_HAS_MPI)
  kiln_add_program(kiln-ranks-test SOURCES ranks/communicator.cpp LINK kiln_test_problems MPI::MPI_CXX)
  add_test(NAME ranks COMMAND "${MPIEXEC_EXECUTABLE}" -n 5 $<TARGET_FILE:kiln-ranks-test>)
  set_tests_properties(ranks PROPERTIES ENVIRONMENT "${crowded};OMP_NUM_THREADS=1")
endif()

# Debian's Python modules belong to /usr/bin/python3, whatever comes first on the PATH.
find_program(KILN_PYTHON python3 HINTS /usr/bin REQUIRED)
if(KILN_HAS_MPI)
  set(launcher "${MPIEXEC_EXECUTABLE}")
endif()
kiln_glob(scripts driver/*.py)
foreach(script IN LISTS scripts)
  cmake_path(GET script STEM name)
  # A module that several scripts share is no test.
  file(STRINGS "${script}" cases REGEX "def test" LIMIT_COUNT 1)
  if(cases AND TARGET kiln-command)
    add_test(NAME driver/${name} COMMAND "${KILN_PYTHON}" -B -m unittest ${name})
    set_tests_properties(driver/${name} PROPERTIES
      ENVIRONMENT "KILN=$<TARGET_FILE:kiln-command>;KILN_MPIEXEC=${launcher};${crowded};PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/driver:${PROJECT_BINARY_DIR}/python")
  endif()
endforeach()
if(KILN_BUILD_PYTHON)
  add_test(NAME python COMMAND "${KILN_PYTHON}" -B -m unittest discover -s "${CMAKE_CURRENT_SOURCE_DIR}/python")
  set_tests_properties(python PROPERTIES
    ENVIRONMENT "KILN=$<TARGET_FILE:kiln-command>;PYTHONPATH=${PROJECT_BINARY_DIR}/python")
endif()

add_subdirectory(compile_errors)
add_subdirectory(configure_errors)
if(TARGET embed_c)
  add_subdirectory(embedding)
endif()

# The target kiln-headers compiles each public header alone, which shows that it includes what it uses.
kiln_glob(headers RELATIVE "${PROJECT_SOURCE_DIR}/lib" "${PROJECT_SOURCE_DIR}/lib/kiln/*.hpp")
list(FILTER headers EXCLUDE REGEX "/detail/")
set(sources "")
foreach(header IN LISTS headers)
  file(CONFIGURE OUTPUT headers/${header}.cpp CONTENT "#include <${header}>\n")
  list(APPEND sources "${CMAKE_CURRENT_BINARY_DIR}/headers/${header}.cpp")
endforeach()
kiln_add_library(kiln-headers OBJECT SOURCES ${sources} LINK kiln_io)

# package/ is a project of its own, which .ci/run builds. This target gives clang-tidy its compile command.
kiln_add_program(kiln-consumer SOURCES package/consumer.cpp LINK kiln)
set_target_properties(kiln-headers kiln-consumer PROPERTIES EXCLUDE_FROM_ALL ON OPTIMIZE_DEPENDENCIES ON)
