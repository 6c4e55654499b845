#include "kiln/problem/detail/coefficient_stats.hpp"

#include <algorithm>

#include "kiln/core/detail/magnitude.hpp"
#include "kiln/core/detail/profile.hpp"
#include "kiln/core/detail/require.hpp"
#include "kiln/problem/detail/boundary_forms.hpp"

namespace kiln::detail {
namespace {

// Over a hair's width a smooth term changes by far less than this part of its size.
constexpr double least_jump = 1e-6;

class CoefficientSampler {
 public:
  CoefficientSampler(const Operator& problem, const Domain& domain, double t, Executor& executor,
                     Structure& structure)
      : problem_(problem), domain_(domain), executor_(executor), structure_(structure), start_(t) {
    job_.fields = structure.fields();
    for (int axis = 0; axis < domain.dim(); ++axis) {
      // Half cells: the lattice has the nodes and the faces.
      const Axis& line = domain.axis(axis);
      job_.lines[axis] = {line.lower, line.upper, 2 * std::min(line.cells, 1 << 20)};
      irregular_ = irregular_ || !line.interfaces.empty();
    }
    for (int field = 0; field < job_.fields; ++field) {
      const FieldForm& form = structure.forms[field];
      job_.has_initial[field] = form[Term::initial].present;
      for (int side = 0; side < 6; ++side) {
        if (has_bit(form.sides, side) && form.walls[side] == Wall::value)
          job_.value_sides[field] |= 1U << side;
      }
    }
  }

  FieldStats stats(int field) {
    const FieldForm& form = structure_.forms[field];
    FieldStats result;
    for (int axis = 0; axis < domain_.dim(); ++axis) {
      const bool same = form.isotropic && axis > 0;
      result.diffusivity[axis] =
          same ? result.diffusivity[0] : range_of({Term::diffusion, field, 4 * axis}, false);
      for (int other = 0; !form.isotropic && other < axis; ++other) {
        const double contrast = range_of({Term::diffusion, field, 4 * axis}, false, 4 * other).contrast();
        result.anisotropy = max(result.anisotropy, contrast);
      }
      result.speed[axis] = range_of({Term::velocity, field, axis}, false);
      if (form[Term::drift].present) result.speed[axis].include(range_of({Term::drift, field, axis}, false));
    }
    const TermUse& material = form[form.material()];
    result.has_voids = material.axes != 0 && material.fields == 0 && material.piecewise &&
                       std::all_of(result.diffusivity, result.diffusivity + domain_.dim(),
                                   [](const ValueRange& along) { return along.smallest == 0; });
    result.capacity = {1, 0, 1, 1};
    if (form[Term::capacity].present) result.capacity = range_of({Term::capacity, field}, false);
    if (form[Term::storage].present) result.capacity = range_of({Term::storage, field, 0, {field}}, true);
    result.reaction = range_of({Term::source, field, 0, {field}}, true);
    for (const Term term : {Term::forcing, Term::initial}) range_of({term, field}, true);  // for their jumps
    for (int side = 0; side <= surface_label; ++side) {
      if (has_bit(form.sides, side) && form.walls[side] == Wall::flux)
        result.wall_loss.include(range_of({Term::boundary, field, side, {field}}, true));
    }
    for (int number = 0; number < static_cast<int>(structure_.regions.size()); ++number) {
      const Region& region = structure_.regions[number];
      if (region.field == field && region.kind == Region::Kind::flux_patch)
        result.wall_loss.include(range_of({Term::amount, field, number, {field}}, true));
    }
    return result;
  }

  std::array<int, 3> count_crossings() const {
    constexpr int most_lines = 24;  // across each axis
    std::array<int, 3> crossings = {};
    for (int axis = 0; axis < domain_.dim(); ++axis) {
      StatsJob job = job_;
      job.transect = axis;
      Box lines;
      for (int other = 0; other < domain_.dim(); ++other) {
        if (other == axis) continue;
        job.lines[other].intervals = std::min(most_lines, domain_.axis(other).cells);
        lines = lines.with(other, 0, job.lines[other].intervals);
      }
      crossings[axis] = static_cast<int>(problem_.run(executor_, job, lines).peak[StatsJob::highest]);
    }
    return crossings;
  }

 private:
  // Of a term or of its slope; with `over`, of its ratio to that component. Also notes whether it jumps.
  ValueRange range_of(const Query& query, bool of_slope, int over = -1) {
    FieldForm& form = structure_.forms[query.field];
    TermUse& use = form[query.term];
    const bool wanted = !of_slope || has_bit(use.fields, query.field);
    job_.seek_jumps = over < 0 && !structure_.jumps_known && !use.piecewise && use.axes != 0;
    if (!use.present || (!wanted && !job_.seek_jumps)) return {};
    job_.form = form;
    job_.query = query;
    job_.over = over;
    job_.of_slope = of_slope && wanted;

    const bool uses_state =
        use.fields != 0 || (query.term == Term::diffusion && form[Term::potential].present);
    unsigned axes = uses_state ? 7 : use.axes;
    if (of_slope && structure_.linear && structure_.jumps_known) axes = structure_.jacobian_axes;
    job_.in_cells = use.cellwise && !uses_state && query.term != Term::boundary && !domain_.graded() &&
                    has_cells_of(structure_, domain_);
    // A diffusivity that changes everywhere alike keeps its contrast.
    const bool evolves = use.time && (use.axes != 0 || !form.isotropic) && structure_.last_time > start_;
    Reduction totals;
    // Only what lies in a body counts, unless the lattice misses it.
    for (int masked = form[Term::body].present && axes != 0 ? 1 : 0;
         masked >= 0 && totals.peak[StatsJob::highest] == -infinity; --masked) {
      job_.form[Term::body].present = masked == 1;
      for (int quarter = 0; quarter <= (evolves ? 4 : 0); ++quarter) {
        job_.t = quarter == 0 ? start_ : start_ + (structure_.last_time - start_) * quarter / 4;
        merge(totals, sample(query, masked == 1 ? 7 : axes, use.piecewise));
        if (use.piecewise && !job_.in_cells) merge(totals, sample_layers(query, masked == 1 ? 7 : axes));
      }
    }
    // The lattice misses the nodes of a graded grid, so there any term may have a jump on one.
    if (job_.seek_jumps)
      use.piecewise = totals.peak[StatsJob::jump] > least_jump * totals.worst || irregular_;
    if (!wanted) return {};
    const double reciprocal = totals.peak[StatsJob::reciprocal];
    return {max(totals.peak[StatsJob::highest], 0), -max(totals.peak[StatsJob::minus_lowest], 0),
            reciprocal > 0 ? 1 / reciprocal : 0, magnitude(totals)};
  }

  // Between each two interfaces that may have no point of the lattice between them.
  Reduction sample_layers(const Query& query, unsigned axes) {
    Reduction total;
    for (int axis = 0; query.term != Term::boundary && axis < domain_.dim(); ++axis) {
      const std::vector<double>& planes = domain_.axis(axis).interfaces;
      const StatsJob::Line whole = job_.lines[axis];
      for (std::size_t n = 1; has_bit(axes, axis) && n < planes.size(); ++n) {
        if (planes[n] - planes[n - 1] > (whole.upper - whole.lower) / whole.intervals) continue;
        job_.lines[axis] = {planes[n - 1], planes[n], 2};
        Box lattice = Box{}.with(axis, 1, 1);
        for (int other = 0; other < domain_.dim(); ++other) {
          const int step = 1 + job_.lines[other].intervals / 64;
          if (other != axis && has_bit(axes, other))
            lattice = lattice.with(other, 0, job_.lines[other].intervals / step + 1, step);
        }
        // Ranks that share a map hold only their own slab of it, and give no values elsewhere.
        merge(total, problem_.run(executor_, job_, lattice));
      }
      job_.lines[axis] = whole;
    }
    return total;
  }

  // A large lattice is thinned, but for one axis at a time, so that no thin layer escapes.
  Reduction sample(const Query& query, unsigned axes, bool piecewise) {
    Box lattice;
    for (int axis = 0; axis < domain_.dim(); ++axis) {
      if (!has_bit(axes, axis)) continue;
      const int intervals = job_.lines[axis].intervals;
      lattice =
          job_.in_cells ? lattice.with(axis, 1, intervals / 2, 2) : lattice.with(axis, 0, intervals + 1);
    }
    if (query.term == Term::boundary && query.component != surface_label) {
      const int axis = query.component / 2;
      lattice = lattice.with(axis, query.component % 2 * job_.lines[axis].intervals, 1);
    }
    // Points to sample. Where a term jumps, a small inclusion may decide the method.
    const Index budget = piecewise ? 1 << 23 : 1 << 16;
    if (lattice.size() <= budget || job_.in_cells) return problem_.run(executor_, job_, lattice);
    Reduction total;
    for (int full = 0; full < domain_.dim(); ++full) {
      if (lattice.count[full] == 1) continue;
      Box thinned = lattice;
      for (int axis = 0; thinned.size() > std::max(budget, Index{64} * lattice.count[full]);
           axis = (axis + 1) % 3) {
        if (axis == full || thinned.count[axis] < 5) continue;
        thinned = thinned.with(axis, 0, (thinned.count[axis] + 1) / 2, 2 * thinned.step[axis]);
      }
      merge(total, problem_.run(executor_, job_, thinned));
    }
    return total;
  }

  const Operator& problem_;
  const Domain& domain_;
  Executor& executor_;
  Structure& structure_;
  double start_;
  bool irregular_ = domain_.graded();  // the grid is graded, or has interfaces
  StatsJob job_{};
};

void check(const Structure& structure) {
  require(structure.fields() >= 1 && structure.fields() <= max_fields, "a problem has 1 to %d fields, not %d",
          max_fields, structure.fields());
  for (int field = 0; field < structure.fields(); ++field) {
    const FieldForm& form = structure.forms[field];
    require(form.minimum <= form.maximum, "the minimum of '%s', %g, is not below its maximum, %g",
            structure.names[field].c_str(), form.minimum, form.maximum);
  }
}

}  // namespace

bool has_cells_of(const Structure& structure, const Domain& domain) {
  for (int axis = 0; axis < domain.dim(); ++axis) {
    if (structure.cells[axis] != domain.axis(axis).cells) return false;
  }
  return true;
}

CoefficientStats sample_coefficients(const Operator& problem, const Domain& domain, double t, bool steady,
                                     Executor& executor) {
  const Timed timed("survey");
  CoefficientStats stats{problem.structure(), {}, {}, steady};
  check(stats.structure);
  fit_to_grid(domain, stats);
  CoefficientSampler sampler(problem, domain, t, executor, stats.structure);
  for (int field = 0; field < stats.structure.fields(); ++field) {
    stats.fields.push_back(sampler.stats(field));
    FieldForm& form = stats.structure.forms[field];
    ValueRange& capacity = stats.fields.back().capacity;
    // A storage matters only where no wall fixes the level, and what is stored has to be kept.
    const bool idle_storage = form[Term::storage].present && stats.valued.sides[field] != 0;
    if (steady &&
        (idle_storage || form[Term::capacity].fields != 0 || capacity.lowest < 0 || capacity.smallest == 0)) {
      stats.fields.back().capacity_dropped =
          capacity.largest() > 0 || form[Term::capacity].fields != 0 || form[Term::storage].present;
      form[Term::storage] = form[Term::capacity] = {};
      capacity = {1, 0, 1, 1};
    }
    review_fluxes(domain, stats.fields.back(), form);
    if (domain.is_cell_centred()) move_to_voxels(form);
    if (form.has_flux(surface_label) && !domain.graded() && !stats.most_crossings)
      stats.most_crossings = sampler.count_crossings();
  }
  return stats;
}

}  // namespace kiln::detail
