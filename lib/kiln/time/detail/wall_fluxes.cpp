#include "kiln/time/detail/wall_fluxes.hpp"

#include <algorithm>
#include <initializer_list>
#include <numeric>

#include "kiln/grid/detail/readings.hpp"

namespace kiln::detail {
namespace {

// Sums chosen terms of one field's residual over boxes of nodes.
class Meter {
 public:
  Meter(Equations& equations, int field, const ConstFieldsView& u, const LastStep& step)
      : equations_(equations), step_(step), whole_{equations.job(field, {step.data_time}, u), {}} {
    whole_.stored.forcing = nullptr;  // what is stored leaves out the value walls
    whole_.scope = {mark::solid, mark::solid};
  }

  WallFluxes measure() {
    const Layout& layout = equations_.layout();
    const FieldForm& form = whole_.form;
    if (equations_.stats().is_shaped || form[Term::drift].present) flows_.gross = 1e-3 * natural_flow();
    if (equations_.stats().is_shaped) {
      add_labels();
    } else {
      for (int region = 0; region < 27; ++region) add_region({region % 3, region / 3 % 3, region / 9});
    }
    for (int label = 0; label < label_count; ++label) {
      if (!has_flux(label)) continue;
      ResidualJob wall = only({Term::boundary});
      wall.scope.label = label;
      flows_.inflow[label] = sum_inflow(wall, label < surface_label ? slab(label) : layout.box());
    }
    ResidualJob inside = without_conserved();
    inside.form[Term::boundary].present = false;
    flows_.source += sum_inflow(inside, layout.box());
    // A stream may carry off all that each node produces, which then cancels above.
    if (form[Term::velocity].present) sum_inflow(only({Term::source, Term::forcing}), layout.box());
    return flows_;
  }

 private:
  bool has_flux(int label) const {
    const FieldForm& form = whole_.form;
    if (form.gives_value(label)) return false;
    if (label < first_region_label) return has_bit(form.sides, label);
    const auto has_patch = [=](std::uint64_t patches) {
      return Patches::has(patches, label - first_region_label);
    };
    return std::any_of(form.patches.on, form.patches.on + Patches::volume, has_patch);
  }

  Box slab(int side) const {
    const int d = whole_.metrics.axis_of[side / 2];
    return equations_.layout().box().with(d, side % 2 * (equations_.layout().nodes[d] - 1), 1);
  }

  // What one node loses to the next adds up to nothing. In a box, a stream's share at its inlet is part of
  // that.
  ResidualJob without_conserved() const {
    ResidualJob job = whole_;
    FieldForm& form = job.form;
    job.scope.conserved = !equations_.stats().is_shaped;
    if (!form[Term::velocity].present)
      form[Term::diffusion].present = form[Term::potential].present = form[Term::drift].present =
          form.tensor = false;
    return job;
  }

  ResidualJob transport() const {
    return only({Term::diffusion, Term::material, Term::response, Term::potential, Term::drift});
  }

  // What would diffuse across the body at the least. Between its pieces, or against a drift, the field may
  // vary though nothing flows.
  double natural_flow() const {
    Executor& executor = equations_.executor();
    const Summary range = summarise(executor, whole_.metrics, equations_.field_of(whole_.u, whole_.field));
    double least = infinity;
    for (int axis = 0; axis < equations_.domain().dim(); ++axis) {
      least = min(least, equations_.stats().fields[whole_.field].diffusivity[axis].smallest /
                             square(equations_.domain().length(axis)));
    }
    return least * (range.max - range.min) * total_volume(executor, whole_.metrics);
  }

  void add_labels() {
    const Box box = equations_.layout().box();
    flows_.storage = storage_rate({}, box, true);
    for (int label = 0; label < label_count; ++label) {
      if (!Patches::has(equations_.shapes().value_labels(whole_.field), label)) continue;
      ResidualJob faces = transport();
      faces.form[Term::velocity] = whole_.form[Term::velocity];
      faces.form.tensor = whole_.form.tensor;
      faces.scope.label = label;
      faces.scope.convected = false;
      double& inflow = flows_.inflow[label];
      inflow += sum_inflow(faces, box);

      ResidualJob own = without_conserved();
      own.scope.mask = mark::held | mark::label;
      own.scope.wanted = with_label(mark::held, label);
      const double stored = storage_rate(own.scope, box, false);
      flows_.storage += stored;
      inflow += stored - sum(own, box);
      if (whole_.form[Term::velocity].present) {
        // A free node convects over half of a crossing. The other half belongs to no node.
        faces.scope.convected = true;
        faces.scope.conserved = faces.scope.linked = false;
        const double convected = sum(faces, box);
        inflow -= convected;
        flows_.source += convected;
      }
      for (int side = 0; label < surface_label && side < surface_label; ++side) share_edge(label, side);
    }
  }

  // Where value walls meet, each supplies what diffuses along its normal, whichever holds the nodes.
  void share_edge(int holder, int side) {
    if (side / 2 == holder / 2 || !whole_.form.gives_value(side) || whole_.metrics.is_cell_centred) return;
    ResidualJob inwards = transport();
    inwards.scope = {mark::held | mark::label, with_label(mark::held, holder)};
    inwards.scope.faces = 1U << (2 * whole_.metrics.axis_of[side / 2] + 1 - side % 2);
    const double supplied = -sum(inwards, slab(side));
    flows_.inflow[side] += supplied;
    flows_.inflow[holder] -= supplied;
  }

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

  ResidualJob only(std::initializer_list<Term> terms) const { return {whole_.with_only(terms), {}}; }

  // What diffuses into the nodes along one direction. A periodic direction of one node has no faces.
  double diffusion_along(int direction, const Box& box) const {
    GridMetrics lines = whole_.metrics;
    Layout& layout = lines.layout;
    for (int d = 0; d < layout.dim; ++d) {
      if (d == direction) continue;
      layout.periodic[d] = true;
      layout.nodes[d] = 1;
    }
    return sum({transport().on(lines), {}}, box);
  }

  double storage_rate(const Scope& scope, const Box& box, bool free) const {
    ResidualJob job = only({Term::storage, Term::capacity});
    job.scope = scope;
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
    const double stored = storage_rate({}, box, walls == 0);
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
