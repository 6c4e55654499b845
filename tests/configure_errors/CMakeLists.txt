# Kiln must refuse a Kokkos that it cannot use, and say why. Each stand-in sets what the real one's package does.

function(kiln_expect_refusal name version settings complaint)
  set(prefix "${CMAKE_CURRENT_BINARY_DIR}/${name}")
  file(WRITE "${prefix}/KokkosConfig.cmake"
       "set(Kokkos_VERSION ${version})\n${settings}\nadd_library(Kokkos::kokkoskernels INTERFACE IMPORTED)\n")
  add_test(NAME configure_errors/${name}
           COMMAND "${CMAKE_COMMAND}" -S "${PROJECT_SOURCE_DIR}" -B "${prefix}/build" -G "${CMAKE_GENERATOR}"
                   "-DKokkos_DIR=${prefix}")
  set_tests_properties(configure_errors/${name} PROPERTIES PASS_REGULAR_EXPRESSION "CMake Error[^\n]*\n *${complaint}")
endfunction()

kiln_expect_refusal(old 3.3.1 "" "Kiln needs Kokkos 3.4 or later")
kiln_expect_refusal(sycl 4.6.1 "set(Kokkos_DEVICES SYCL SERIAL)" "This Kokkos has the SYCL back end")
kiln_expect_refusal(cuda_language 4.6.1 "set(Kokkos_ENABLE_CUDA ON)\nset(Kokkos_COMPILE_LANGUAGE CUDA)"
                    "This Kokkos was built with Kokkos_ENABLE_COMPILE_AS_CMAKE_LANGUAGE")
