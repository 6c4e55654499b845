#include "kiln/time/detail/wall_fluxes.hpp"

#include <initializer_list>
#include <numeric>

namespace kiln::detail {
namespace {

// Sums chosen terms of one field's residual over boxes of nodes.
class Meter {
 public:
  Meter(Equations& equations, int field, const ConstFieldsView& u, const LastStep& step)
      : equations_(equations), step_(step), whole_{equations.job(field, {step.data_time}, u), {}} {
    whole_.stored.forcing = nullptr;  // what is stored leaves out the value walls
  }

  WallFluxes measure() {
    const Layout& layout = equations_.layout();
    for (int region = 0; region < 27; ++region) add_region({region % 3, region / 3 % 3, region / 9});
    for (int side = 0; side < 2 * layout.dim; ++side) {
      const int d = equations_.domain().axis_of(side / 2);
      if (layout.periodic[d] || !has_bit(whole_.form.sides, side) || whole_.form.walls[side] != Wall::flux)
        continue;
      ResidualJob wall = only({Term::boundary});
      wall.form.sides = 1U << side;
      flows_.inflow[side] = sum_inflow(wall, layout.box().with(d, side % 2 * (layout.nodes[d] - 1), 1));
    }
    ResidualJob inside = whole_;
    inside.form.sides = 0;
    // Diffusion adds up to nothing, but it decides how much upwinding the advection gets.
    if (!inside.form[Term::velocity].present) {
      inside.form[Term::diffusion].present = inside.form[Term::potential].present = inside.form.tensor =
          false;
    }
    const Reduction sources = equations_.problem().run(equations_.executor(), inside, layout.box());
    flows_.source = sources.sum[1];
    flows_.gross += sqrt(sources.sum[0] * layout.box().size());
    // A stream may carry off all that each node produces, which then cancels above.
    if (inside.form[Term::velocity].present) sum_inflow(only({Term::source, Term::forcing}), layout.box());
    return flows_;
  }

 private:
  // Along each direction a region is the lower value wall (0), the upper one (1), or the rest.
  static constexpr int rest = 2;

  double sum(const ResidualJob& job, const Box& box) const {
    return equations_.problem().run(equations_.executor(), job, box).sum[1];
  }

  double sum_inflow(const ResidualJob& job, const Box& box) {
    const Reduction totals = equations_.problem().run(equations_.executor(), job, box);
    flows_.gross += sqrt(totals.sum[0] * box.size());
    return totals.sum[1];
  }

  ResidualJob only(std::initializer_list<Term> terms) const {
    ResidualJob job = whole_;
    for (TermUse& use : job.form.terms) use = {};
    for (const Term term : terms) job.form[term] = whole_.form[term];
    job.form.sides = 0;
    job.form.tensor = false;
    job.offset = 0;
    return job;
  }

  // What diffuses into the nodes along one direction. A periodic direction of one node has no faces.
  double diffusion_along(int direction, const Box& box) const {
    GridMetrics lines = whole_.metrics;
    Layout& layout = lines.layout;
    for (int d = 0; d < layout.dim; ++d) {
      if (d == direction) continue;
      layout.periodic[d] = true;
      layout.nodes[d] = 1;
    }
    return sum({only({Term::diffusion, Term::material, Term::response, Term::potential}).on(lines), {}}, box);
  }

  double storage_rate(const Box& box, bool free) const {
    ResidualJob job = only({Term::storage, Term::capacity});
    if (free && step_.trapezoidal.shift != 0) {
      job.equation = step_.trapezoidal;
      return -sum(job, box);
    }
    if (step_.order == 0) return 0;
    const History& history = *step_.history;
    const Weights past = history.backward_differences(step_.order, step_.t);
    job.equation.shift = -history.shift(step_.order, step_.t);
    double rate = 0;
    for (int back = 0; back < step_.order; ++back) {
      ResidualJob earlier = job;
      if (job.form[Term::storage].present) {
        earlier.u = history.state(back);
        earlier.equation.t = history.time(back);
        rate += past[back] * (sum(job, box) - sum(earlier, box));
      } else {
        earlier.equation.history = history.state(back);
        rate += past[back] * sum(earlier, box);
      }
    }
    return rate;
  }

  void add_region(const std::array<int, 3>& place) {
    Box box = equations_.free_box(whole_.field);
    int walls = 0;
    for (int d = 0; d < 3; ++d) {
      if (place[d] == rest) continue;
      if (!has_bit(whole_.fixed.sides[whole_.field], 2 * d + place[d])) return;
      box = box.with(d, place[d] * (equations_.layout().nodes[d] - 1), 1);
      ++walls;
    }
    if (box.size() == 0) return;
    const double stored = storage_rate(box, walls == 0);
    flows_.storage += stored;
    if (walls == 0) return;

    // Where walls meet, each supplies what diffuses along its normal, and they share what is left.
    double left = stored - sum_inflow(whole_, box);
    std::array<double, 3> normal = {};
    for (int d = 0; d < 3 && walls > 1; ++d) {
      if (place[d] != rest) normal[d] = -diffusion_along(d, box);
      left -= normal[d];
    }
    for (int d = 0; d < 3; ++d) {
      if (place[d] != rest)
        flows_.inflow[2 * whole_.metrics.axis_of[d] + place[d]] += normal[d] + left / walls;
    }
  }

  Equations& equations_;
  const LastStep& step_;
  ResidualJob whole_;
  WallFluxes flows_;
};

}  // namespace

double WallFluxes::imbalance() const {
  return std::accumulate(inflow.begin(), inflow.end(), source - storage);
}

WallFluxes measure_wall_fluxes(Equations& equations, int field, const ConstFieldsView& u,
                               const LastStep& step) {
  return Meter(equations, field, u, step).measure();
}

}  // namespace kiln::detail
