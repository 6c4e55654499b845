// Runs the Catch2 session inside an initialised Kokkos, in the mode that KILN_TEST_MODE names.
#define CATCH_CONFIG_RUNNER
#include "support/catch.hpp"

#include <Kokkos_Core.hpp>

#include "support/modes.hpp"

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard guard(argc, argv);
  return kiln::test::enter_mode() ? Catch::Session().run(argc, argv) : 2;
}
