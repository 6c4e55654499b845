#include "kiln/flow/detail/walls.hpp"

#include "kiln/core/detail/require.hpp"
#include "kiln/flow/detail/fields.hpp"

namespace kiln::detail::flow {
namespace {

constexpr int sides = 4;
// Along each wall, for the flow that the functions themselves give.
constexpr int fine_samples = 1 << 14;
// Of the flow through the walls: the most that the faces of the grid may leave unbalanced.
constexpr double most_imbalance = 0.2;

constexpr const char* names[sides] = {"the velocity on x_lower", "the velocity on x_upper",
                                      "the velocity on y_lower", "the velocity on y_upper"};

double inward(int side) { return side % 2 == 0 ? 1 : -1; }

// At a position from 0 to 1 along the wall.
std::array<double, 2> velocity(const Flow& flow, const Cells& cells, int side, double position) {
  if (!flow.walls[side]) return {0, 0};
  const int normal = side / 2;
  double at[2];
  at[normal] = cells.coordinate(normal, side % 2);
  at[1 - normal] = cells.coordinate(1 - normal, position);
  return flow.walls[side](at[0], at[1]);
}

struct Throughput {
  double net = 0;
  double gross = 0;
  double error = 0;  ///< a bound on that of `net`, from the variation of the samples
  double noise = 0;  ///< what rounding in the functions could add
};

// By the midpoint rule with so many samples along x and y.
Throughput throughput(const Flow& flow, const Cells& cells, const int (&samples)[2]) {
  Throughput total;
  total.noise = 1e-12 * flow.viscosity;
  for (int side = 0; side < sides; ++side) {
    const int normal = side / 2;
    const int count = samples[1 - normal];
    const double width = cells.length(1 - normal) / count;
    double before = 0;
    for (int k = 0; k < count && flow.walls[side]; ++k) {
      const std::array<double, 2> u = velocity(flow, cells, side, (k + 0.5) / count);
      require(is_finite(u[0]) && is_finite(u[1]), "%s is not finite at %c = %g", names[side], "yx"[normal],
              cells.coordinate(1 - normal, (k + 0.5) / count));
      total.net += width * inward(side) * u[normal];
      total.gross += width * abs(u[normal]);
      total.error += k == 0 ? 0 : width * abs(u[normal] - before);
      total.noise += 1e-12 * width * (abs(u[0]) + abs(u[1]));
      before = u[normal];
    }
  }
  return total;
}

}  // namespace

void check_walls(const Flow& flow, const Cells& cells) {
  const Throughput exact = throughput(flow, cells, {fine_samples, fine_samples});
  require(!(abs(exact.net) > exact.error + exact.noise),
          "the wall velocities let %g flow in and %g out; an incompressible fluid allows no "
          "net inflow or outflow",
          (exact.gross + exact.net) / 2, (exact.gross - exact.net) / 2);
  if (imax(cells.count[0], cells.count[1]) >= 4 * fine_samples) return;
  const Throughput seen = throughput(flow, cells, cells.count);
  const bool unbalanced = abs(seen.net) > most_imbalance * seen.gross + seen.noise;
  require(!unbalanced && !(seen.gross < exact.gross / 2 - exact.noise),
          "the grid is too coarse for the wall velocities: of a flow of %g, its faces let %g in "
          "and %g out; use more cells",
          exact.gross / 2, (seen.gross + seen.net) / 2, (seen.gross - seen.net) / 2);
}

bool jumps_at_corner(const Flow& flow, const Cells& cells) {
  double jump = 0;
  double speed = flow.viscosity / max(cells.length(0), cells.length(1));
  for (int corner = 0; corner < 4; ++corner) {
    const int x = corner % 2;
    const int y = corner / 2;
    const std::array<double, 2> a = velocity(flow, cells, x, y);
    const std::array<double, 2> b = velocity(flow, cells, 2 + y, x);
    jump = max(jump, std::hypot(a[0] - b[0], a[1] - b[1]));
    speed = max(speed, std::hypot(a[0], a[1]));
  }
  return jump > 1e-9 * speed;
}

Status load_walls(const Flow& flow, bool balanced, System& system) {
  const Throughput seen = throughput(flow, system.cells, system.cells.count);
  const double excess = balanced && seen.gross > 0 ? seen.net / seen.gross : 0;
  for (int side = 0; side < sides; ++side) {
    const int normal = side / 2;
    for (int c = 0; c < 2 && flow.walls[side]; ++c) {
      Points points = system.stored[c];
      if (c == normal) points[1 - c] = system.unknown[c][1 - c];
      const auto component = [&](double x, double y) {
        const double value = flow.walls[side](x, y)[c];
        return c == normal ? value - excess * inward(side) * abs(value) : value;
      };
      const Status status =
          sample(system, layer(points, side), names[side], component, system.field(system.state, c));
      if (!status) return status;
    }
  }
  return {};
}

}  // namespace kiln::detail::flow
