// A coupled system: the Gray-Scott reaction u + 2 v -> 3 v in a periodic square,
//
//   du/dt = 2e-5 Laplace(u) - u v^2 + feed (1 - u)
//   dv/dt = 1e-5 Laplace(v) + u v^2 - (feed + kill) v.
//
// The reaction and diffusion cancel in the integrals U and V of the fields over the area A:
//
//   d(U + V)/dt = feed (A - U - V) - kill V.
//
// The program checks this balance, and that the seed of v has grown.

#include <cmath>
#include <cstdio>
#include <kiln/kiln.hpp>

struct GrayScott {
  static constexpr int fields = 2;
  double feed = 0.04;
  double kill = 0.06;

  const char* name(int field) const { return field == 0 ? "u" : "v"; }

  KOKKOS_FUNCTION kiln::Fields<double, 2> diffusion(kiln::Point<2> /*p*/) const { return {{2e-5, 1e-5}}; }
  template <class T>
  KOKKOS_FUNCTION kiln::Fields<T, 2> source(kiln::Point<2> /*p*/, kiln::Fields<T, 2> c) const {
    const T reaction = c[0] * c[1] * c[1];
    return {{feed * (1 - c[0]) - reaction, reaction - (feed + kill) * c[1]}};
  }
  KOKKOS_FUNCTION kiln::Fields<double, 2> initial(kiln::Point<2> p) const {
    const double seed = kiln::exp(-(p[0] * p[0] + 2 * p[1] * p[1]) / 0.004);
    return {{1 - 0.6 * seed, 0.4 * seed}};
  }
};

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const GrayScott physics;
  constexpr double area = 0.25;
  kiln::Grid<2> grid({64, 64}, {-0.25, -0.25}, {0.25, 0.25});
  grid.axes[0].periodic = grid.axes[1].periodic = true;
  kiln::Options options;
  options.time.tolerance = 1e-5;
  kiln::Solver solver(physics, grid, options);

  const auto total = [&] { return solver.summary(0).integral + solver.summary(1).integral; };
  const auto supply = [&] {
    return physics.feed * (area - total()) - physics.kill * solver.summary(1).integral;
  };
  const double seed = solver.summary(1).integral;
  const double start = total();
  double supplied = 0;
  constexpr double end = 500;
  while (solver.time() < end) {
    const double time = solver.time();
    const double rate = supply();
    if (const kiln::Status status = solver.step(end); !status) {
      std::printf("%s\n", status.message());
      return 1;
    }
    supplied += (solver.time() - time) * (rate + supply()) / 2;
  }

  const double growth = solver.summary(1).integral / seed;
  const double imbalance = std::abs((total() - start) / supplied - 1);
  std::printf("%ld steps; v grew %.2f-fold; the balance holds to %.1e\n",
              static_cast<long>(solver.counters().steps), growth, imbalance);
  return growth > 1.5 && imbalance < 1e-3 ? 0 : 1;
}
