// The explicit loops that a user would write for perf/spots-2d.toml and perf/laser-3d.toml, on one thread.

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <vector>

#include "peers.hpp"

namespace peers {
namespace {

using Array = std::vector<double>;
using Offset = std::ptrdiff_t;

double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// The two fields of Gray-Scott on a periodic square, each with a layer of ghosts.
class Spots {
 public:
  using Fields = std::array<Array, 2>;

  explicit Spots(int cells) : cells_(cells), row_(cells + 2), spacing_(side / cells) {}

  Fields start() const {
    Fields fields = {Array(row_ * row_), Array(row_ * row_)};
    for (Offset j = 0; j < cells_; ++j) {
      for (Offset i = 0; i < cells_; ++i) {
        const double x = spacing_ * static_cast<double>(i) - side / 2;
        const double y = spacing_ * static_cast<double>(j) - side / 2;
        const double seed = std::exp(-(x * x + 2 * y * y) / 0.004) +
                            std::exp(-(2 * (x - 0.5) * (x - 0.5) + (y + 0.3) * (y + 0.3)) / 0.004);
        fields[0][node(i, j)] = 1 - 0.6 * seed;
        fields[1][node(i, j)] = 0.4 * seed;
      }
    }
    return fields;
  }

  // With r for the rates at `from`:  to = base + reach * r,  and  total += share * r.
  void add_rates(Fields& from, const Fields& base, double reach, Fields& to, double share,
                 Fields& total) const {
    for (Array& field : from) wrap(field);
    const double* u = from[0].data();
    const double* v = from[1].data();
    const double scale = 1 / (spacing_ * spacing_);
    const Offset row = row_;
    const auto laplacian = [=](const double* w, Offset n) {
      return scale * (w[n - 1] + w[n + 1] + w[n - row] + w[n + row] - 4 * w[n]);
    };
    for (Offset j = 0; j < cells_; ++j) {
      const Offset end = node(cells_, j);
#pragma omp simd
      for (Offset n = node(0, j); n < end; ++n) {
        const double reaction = u[n] * v[n] * v[n];
        const double du = 2e-5 * laplacian(u, n) - reaction + feed * (1 - u[n]);
        const double dv = 1e-5 * laplacian(v, n) + reaction - (feed + kill) * v[n];
        to[0][n] = base[0][n] + reach * du;
        to[1][n] = base[1][n] + reach * dv;
        total[0][n] += share * du;
        total[1][n] += share * dv;
      }
    }
  }

  double integral(const Array& field) const {
    double sum = 0;
    for (Offset n = 0; n < cells_ * cells_; ++n) sum += field[node(n % cells_, n / cells_)];
    return sum * spacing_ * spacing_;
  }

 private:
  static constexpr double side = 2.5, feed = 0.03, kill = 0.062;

  Offset node(Offset i, Offset j) const { return (j + 1) * row_ + i + 1; }

  void wrap(Array& field) const {
    for (Offset n = 0; n < cells_; ++n) {
      field[node(-1, n)] = field[node(cells_ - 1, n)];
      field[node(cells_, n)] = field[node(0, n)];
      field[node(n, -1)] = field[node(n, cells_ - 1)];
      field[node(n, cells_)] = field[node(n, 0)];
    }
  }

  Offset cells_, row_;
  double spacing_;
};

// The nickel alloy: its enthalpy per mass, that relation's inverse, and the integral of its conductivity.
constexpr double density = 8440, solidus = 1563, liquidus = 1623, latent_heat = 2.27e5;

constexpr double sensible_heat(double t) { return (410 + 0.1 * t) * t; }

double temperature_of(double enthalpy) {
  constexpr double melting = latent_heat / (liquidus - solidus);
  const bool is_liquid = enthalpy > sensible_heat(liquidus) + latent_heat;
  const double extra = enthalpy > sensible_heat(solidus) && !is_liquid ? melting : 0;
  const double rest = enthalpy + extra * solidus - (is_liquid ? latent_heat : 0);
  return 5 * (std::sqrt((410 + extra) * (410 + extra) + 0.4 * rest) - (410 + extra));
}

double potential_of(double t) {
  const double capped = std::min(t, liquidus);
  return 5.3 * t + 0.015 * capped * (t - capped / 2);
}

}  // namespace

// The classical Runge-Kutta method.
Figures spots(Settings& settings) {
  const int cells = settings.take("cells", 256);
  const int steps = settings.take("steps", 1300);
  settings.finish();
  const auto began = std::chrono::steady_clock::now();
  const Spots problem(cells);
  Spots::Fields state = problem.start();
  Spots::Fields total = state;
  std::array<Spots::Fields, 2> stages = {state, state};
  const double step = 2000.0 / steps;
  constexpr std::array<double, 4> reaches = {0.5, 0.5, 1, 0}, shares = {1 / 6.0, 1 / 3.0, 1 / 3.0, 1 / 6.0};
  for (int taken = 0; taken < steps; ++taken) {
    for (std::size_t n = 0; n < reaches.size(); ++n)
      problem.add_rates(n == 0 ? state : stages[(n + 1) % 2], state, reaches[n] * step, stages[n % 2],
                        shares[n] * step, total);
    state = total;
  }
  return {{"seconds", seconds_since(began)}, {"steps", steps}, {"answer", problem.integral(state[1])}};
}

// Forward Euler on the enthalpy. The potential is mirrored in the walls.
Figures laser(Settings& settings) {
  const Offset across = settings.take("cells", 32);
  const int steps = settings.take("steps", 1000);
  settings.finish();
  const auto began = std::chrono::steady_clock::now();
  const Offset along = 4 * across;
  const Offset row = along + 3;
  const Offset plane = row * (across + 3);
  const auto node = [=](Offset i, Offset j, Offset k) { return i + 1 + (j + 1) * row + (k + 1) * plane; };
  const double spacing = 2e-4 / static_cast<double>(across);
  const double step = 6e-4 / steps;
  const double gain = step / (density * spacing * spacing);
  Array enthalpy(plane * (across + 3), sensible_heat(300));
  Array potential(enthalpy.size(), potential_of(300));
  Array next = potential;
  for (int taken = 0; taken < steps; ++taken) {
    const double beam = 1e-4 + 0.8 * (taken + 0.5) * step;
    for (Offset j = 0; j <= across; ++j) {
      for (Offset i = 0; i <= along; ++i) {
        const double x = spacing * static_cast<double>(i) - beam;
        const double y = spacing * static_cast<double>(j);
        const double t = temperature_of(enthalpy[node(i, j, 0)]);
        const double inflow = 2 * 0.35 * 195 / (M_PI * 25e-10) * std::exp(-2 * (x * x + y * y) / 25e-10) -
                              0.4 * 5.67e-8 * (t * t * t * t - 81e8);
        enthalpy[node(i, j, 0)] += 2 * gain * spacing * inflow;
      }
    }
    for (Offset k = 0; k <= across; ++k) {
      for (Offset j = 0; j <= across; ++j) {
        double* p = &potential[node(0, j, k)];
        p[-1] = p[1];
        p[along + 1] = p[along - 1];
        const double* south = p + (j > 0 ? -row : row);
        const double* north = p + (j < across ? row : -row);
        const double* below = p + (k > 0 ? -plane : plane);
        const double* above = p + (k < across ? plane : -plane);
        double* stored = &enthalpy[node(0, j, k)];
        double* result = &next[node(0, j, k)];
#pragma omp simd
        for (Offset i = 0; i <= along; ++i) {
          stored[i] += gain * (p[i - 1] + p[i + 1] + south[i] + north[i] + below[i] + above[i] - 6 * p[i]);
          result[i] = potential_of(temperature_of(stored[i]));
        }
      }
    }
    potential.swap(next);
  }
  const double probe = temperature_of(enthalpy[node(along * 3 / 8, 0, across / 8)]);
  return {{"seconds", seconds_since(began)}, {"steps", steps}, {"answer", probe}};
}

}  // namespace peers
