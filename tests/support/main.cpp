// Runs the Catch2 session inside an initialised Kokkos.
#define CATCH_CONFIG_RUNNER
#include "support/catch.hpp"

#include <Kokkos_Core.hpp>

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard guard(argc, argv);
  return Catch::Session().run(argc, argv);
}
