#pragma once

#include <array>

#include "kiln/multigrid/detail/cycle.hpp"
#include "kiln/solve/detail/newton/newton.hpp"
#include "kiln/spacetime/detail/window_config.hpp"

namespace kiln::detail {

/// Solves one grid of a window step by step, with Newton's method. A periodic one is solved by shooting: a
/// Newton-Krylov step finds the past that such a march leads back to.
class Marching final : public Coarsest {
 public:
  /// `failure` is set if a nonlinear step stalls.
  Marching(WindowGrid& grid, const WindowConfig& config, Status& failure, Arena& arena);

  /// A new window begins. It owes nothing to the last, so a checkpoint between the two holds little.
  void update() override;
  void solve() override;

 private:
  static constexpr int most_secants = 40;

  /// The last two levels of a march, and how far they are from its past; or the change of both.
  struct Shot {
    FieldsView end, mismatch;
  };

  void march(double reduction);
  void shoot();
  void fire(const Shot& shot);
  bool add_secant(double distance);
  /// result = a x + b y, for both parts.
  void combine(const Shot& result, double a, const Shot& x, double b = 0, const Shot& y = {}) const;
  /// Takes from a shot the multiple of a secant that leaves the least mismatch.
  void project(const Shot& shot, const Shot& secant) const;
  double length(const ConstFieldsView& pair) const;

  WindowGrid& grid_;
  Status& failure_;
  Newton newton_;
  bool is_new_ = true;
  Shot base_, best_;
  std::array<Shot, most_secants> secant_ = {};  ///< with orthonormal mismatches
  int secants_ = 0;
};

}  // namespace kiln::detail
