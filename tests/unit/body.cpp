// What a body stores in few bits.

#include "kiln/grid/detail/body.hpp"

#include <cmath>

#include "support/catch.hpp"

namespace kiln::test::body_tests {

using detail::CrossedFace;

TEST_CASE("A crossed face keeps its open share and its reach in a negative float", "[body]") {
  const double open = GENERATE(1e-12, 0.001, 0.3, 0.99999, 1.0);
  const double reach = GENERATE(0.0, 1e-4, 0.7, 1.0);
  const float stored = CrossedFace::as_aperture(open, reach);
  CHECK((stored < 0 && std::isnormal(stored)));
  const CrossedFace face(stored);
  CHECK(face.open() > 0);
  CHECK(std::abs(face.open() - open) <= 0x1p-15);
  CHECK(face.reach() <= reach);
  CHECK(reach - face.reach() <= (open == 1 ? 0x1p-20 : 0x1p-15));
}

TEST_CASE("Halves and wholes of a crossed face are exact", "[body]") {
  const double open = GENERATE(0.25, 0.5, 1.0);
  const CrossedFace face(CrossedFace::as_aperture(open, 0.5));
  CHECK((face.open() == open && face.reach() == 0.5));
}

}  // namespace kiln::test::body_tests
