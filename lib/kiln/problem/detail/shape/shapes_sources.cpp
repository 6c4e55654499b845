// Puts the sources with a given total on the grid.

#include <algorithm>

#include "kiln/core/detail/require.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/problem/detail/equations.hpp"

namespace kiln::detail {
namespace {

struct StoreSource {
  static constexpr const char* label = "kiln.source";
  ArrayView<TotalSource> to;
  TotalSource source;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& /*one*/) const { to[0] = source; }
};

class SourcePlacer {
 public:
  SourcePlacer(Equations& equations, int number, const ConstFieldsView& u)
      : equations_(equations),
        domain_(equations.domain()),
        region_(equations.structure().regions[number]),
        job_{equations.job(region_.field, {}, u), ShapeJob::Pass::survey} {
    job_.source.region = number;
  }

  TotalSource place() {
    if (!region_.at.empty()) return at_point(region_.at);
    if (spread()) return job_.source;
    const auto& centres = equations_.structure().region_centres;
    expect(!centres.empty() && !centres[job_.source.region].empty(),
           "selects nothing: it misses the body, or is finer than the grid");
    return at_point(centres[job_.source.region]);
  }

 private:
  void expect(bool holds, const char* complaint) const {
    require(holds, "the source '%s' of '%s' %s", region_.name.c_str(), equations_.name(region_.field),
            complaint);
  }

  Reduction survey(int sign = 1) {
    job_.sign = sign;
    const Reduction found = equations_.problem().run(equations_.executor(), job_, equations_.layout().box());
    job_.source.scale = 1 / found.sum[0];
    return found;
  }

  bool spread() {
    for (int d = 0; d < 3; ++d) job_.source.nodes[d][1] = equations_.layout().nodes[d] - 1;
    const Reduction last = survey();
    if (!(last.sum[0] > 0)) return false;
    const Reduction first = survey(-1);
    for (int d = 0; d < 3; ++d) {
      job_.source.nodes[d][0] = static_cast<int>(-first.peak[d]);
      job_.source.nodes[d][1] = static_cast<int>(last.peak[d]);
    }
    return true;
  }

  TotalSource at_point(const std::vector<double>& at) {
    expect(static_cast<int>(at.size()) == domain_.dim(), "needs a coordinate for each axis of the grid");
    std::array<double, 3> point = {};
    std::copy(at.begin(), at.end(), point.begin());
    expect(domain_.contains(point), "lies outside the box");
    expect(Shapes::contains(equations_, point, job_.u), "lies outside the domain");
    weigh(point, false);
    double whole = survey().sum[0];
    // A voxel across a corner may be another piece of the body.
    if (whole < 1 - 1e-6 && equations_.form(0)[Term::body].voxelwise) {
      weigh(point, true);
      whole = survey().sum[0];
    }
    expect(whole > 0, "lies in a part of the domain that is finer than the grid");
    return job_.source;
  }

  // Linear interpolation, or all in one cell.
  void weigh(const std::array<double, 3>& point, bool by_cell) {
    TotalSource& source = job_.source;
    source.is_point = true;
    for (int axis = 0; axis < 3; ++axis) {
      const int d = domain_.axis_of(axis);
      const int nodes = equations_.layout().nodes[d];
      int below = 0;
      double share = 0;
      if (nodes > 1)
        below = by_cell ? domain_.cell_at(axis, point[axis]) : domain_.node_below(axis, point[axis]);
      if (nodes > 1 && !by_cell) {
        const double lower = domain_.node_position(axis, below);
        share =
            std::clamp((point[axis] - lower) / (domain_.node_position(axis, below + 1) - lower), 0.0, 1.0);
      }
      for (int end = 0; end < 2; ++end) {
        source.nodes[d][end] = (below + end + nodes) % nodes;
        source.weights[d][end] = end == 1 ? share : 1 - share;
      }
    }
  }

  Equations& equations_;
  const Domain& domain_;
  const Region& region_;
  ShapeJob job_;
};

}  // namespace

void Shapes::place_sources(Equations& equations, const ConstFieldsView& u) {
  const std::vector<Region>& regions = equations.structure().regions;
  int count = 0;
  for (int field = 0; field < equations.fields(); ++field) {
    for (int number = 0; number < static_cast<int>(regions.size()); ++number) {
      if (regions[number].kind != Region::Kind::source || regions[number].field != field) continue;
      const TotalSource source = SourcePlacer(equations, number, u).place();
      equations.executor().run(task(StoreSource{sources_.from(count++), source}, Box{}));
    }
    std::fill(first_source_.begin() + field + 1, first_source_.end(), count);
  }
}

void Shapes::add_sources(FieldJob& job) const {
  job.sources = sources_.from(first_source_[job.field]);
  job.source_count = first_source_[job.field + 1] - first_source_[job.field];
}

}  // namespace kiln::detail
