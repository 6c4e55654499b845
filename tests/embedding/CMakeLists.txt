# The C interface, from C. drivers/embedding has the function.
enable_language(C)

kiln_add_embedding(embedding kiln-c-tests SOURCES interface.c)
set_tests_properties(embedding PROPERTIES WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
kiln_add_embedding(embedding/parameters kiln-c-parameters SOURCES parameters.c)

if(KILN_HAS_MPI)
  kiln_add_embedding(embedding/one-rank kiln-c-ranks SOURCES ranks.c LINK MPI::MPI_CXX)
  add_test(NAME embedding/ranks COMMAND "${MPIEXEC_EXECUTABLE}" ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:kiln-c-ranks>)
  # Open MPI leaks without a launcher too.
  set_tests_properties(embedding/one-rank embedding/ranks PROPERTIES
    ENVIRONMENT "${crowded};OMP_NUM_THREADS=1;LSAN_OPTIONS=detect_leaks=0")
endif()

# .ci/run builds it against the packages. This target gives clang-tidy its compile command.
kiln_add_embedding(embedding/consumer kiln-c-consumer SOURCES ../package/consumer.c)
