# Finds Kokkos and Kokkos Kernels, unless an enclosing project already has their targets.

if(KILN_KOKKOS_PREFIX)
  # Not cached, so that a later configuration follows a changed recipe.
  set(Kokkos_DIR "${KILN_KOKKOS_PREFIX}/lib/cmake/Kokkos")
  set(KokkosKernels_DIR "${KILN_KOKKOS_PREFIX}/lib/cmake/KokkosKernels")
endif()

if(NOT TARGET Kokkos::kokkos)
  find_package(Kokkos CONFIG)
  if(NOT Kokkos_FOUND OR Kokkos_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Kiln needs Kokkos 3.4 or later. Set Kokkos_ROOT to its prefix, "
                        "or have Kiln build one with -DKILN_KOKKOS=openmp.")
  endif()
endif()
if(NOT TARGET Kokkos::kokkoskernels)
  find_package(KokkosKernels CONFIG REQUIRED HINTS ${Kokkos_ROOT} ENV Kokkos_ROOT)
endif()

foreach(device IN ITEMS SYCL OPENMPTARGET OPENACC)
  if(Kokkos_ENABLE_${device} OR device IN_LIST Kokkos_DEVICES)
    message(FATAL_ERROR "This Kokkos has the ${device} back end, which Kiln does not support. "
                        "Use one for Serial, OpenMP, CUDA or HIP.")
  endif()
endforeach()
if((Kokkos_ENABLE_CUDA OR Kokkos_ENABLE_HIP)
   AND (Kokkos_ENABLE_COMPILE_AS_CMAKE_LANGUAGE OR Kokkos_COMPILE_LANGUAGE MATCHES "CUDA|HIP"))
  message(FATAL_ERROR "This Kokkos was built with Kokkos_ENABLE_COMPILE_AS_CMAKE_LANGUAGE, but Kiln's sources are "
                      "compiled as C++. Use one that was built without it.")
endif()

# CMake takes nvcc_wrapper for its host compiler, so only Kokkos knows.
set(kiln_uses_nvcc FALSE)
if(Kokkos_ENABLE_CUDA AND "${Kokkos_CXX_COMPILER_ID}${KOKKOS_CXX_COMPILER_ID}" MATCHES "NVIDIA")
  set(kiln_uses_nvcc TRUE)
endif()
