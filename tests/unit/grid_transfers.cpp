// Linear interpolation and restriction, in both layouts, and the Resampler.

#include <numeric>

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/transfer/resampler.hpp"
#include "kiln/grid/detail/transfer/split_transfer.hpp"
#include "support/catch.hpp"
#include "unit/nodes.hpp"

namespace kiln::test::grid_transfer_tests {

using namespace kiln::detail;

// Floats have split rows, as in the solver.
template <class Real>
constexpr bool is_split = std::is_same_v<Real, float>;

// Of values near 1, after a few dozen operations.
template <class Real>
constexpr double rounding = 32 * std::numeric_limits<Real>::epsilon();

template <class Real>
struct Arrays {
  Coarsening map;
  Layout fine, coarse;
  ArrayView<Real> fine_values, coarse_values;
};

template <class Real>
struct Interpolation : Arrays<Real> {
  static constexpr const char* label = "interpolate";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const Arrays<Real>& a = *this;
    if constexpr (is_split<Real>) {
      interpolate_halves(a.map, a.coarse, a.coarse_values, a.fine, strip, 0, a.fine_values);
    } else {
      interpolate_strip(a.map, a.coarse, a.coarse_values, strip,
                        a.fine_values.row(a.fine.offset(strip.at), strip.count));
    }
  }
};

template <class Real>
struct Restriction : Arrays<Real> {
  static constexpr const char* label = "restrict";

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    const auto gather = [&](const Strip& nodes, Real weight, const Real* base, Real* sums) {
      const Real* row = this->fine_values.row(this->fine.offset(nodes.at), nodes.count);
      for (int k = 0; k < nodes.count; ++k) sums[k] = base[k] + weight * row[k];
    };
    Real result[strip_width] = {};
    if constexpr (is_split<Real>) {
      HalvesRestriction<true>(this->map, strip.count)
          .apply(strip, {0, strip.count}, gather, PlainWeights{}, result);
    } else {
      const auto add = [&](const Strip& nodes, Real weight, Real* sums) {
        gather(nodes, weight, sums, sums);
      };
      restrict_strip(this->map, strip, add, PlainWeights{}, result);
    }
    for (int k = 0; k < strip.count; ++k)
      this->coarse_values[this->coarse.offset(strip.moved(0, k).at)] = result[k];
  }
};

// P and R between two grids, with one map for each direction.
template <class Real>
class Transfers {
 public:
  explicit Transfers(const std::vector<AxisMap>& maps) {
    int nodes[3] = {1, 1, 1};
    bool periodic[3] = {};
    const int dim = static_cast<int>(maps.size());
    for (int d = 0; d < dim; ++d) {
      arrays_.map.along[d] = maps[d];
      nodes[d] = maps[d].fine_nodes;
      periodic[d] = maps[d].periodic;
    }
    const Layout fine(dim, nodes, periodic);
    const Layout coarse = arrays_.map.apply_to(fine);
    arrays_.fine = is_split<Real> ? fine.split() : fine;
    arrays_.coarse = is_split<Real> ? coarse.split() : coarse;
    arrays_.fine_values = arrays_.fine.template take<Real>(arena_, "fine", 1);
    arrays_.coarse_values = arrays_.coarse.template take<Real>(arena_, "coarse", 1);
  }

  int fine_nodes() const { return static_cast<int>(arrays_.fine.box().size()); }
  int coarse_nodes() const { return static_cast<int>(arrays_.coarse.box().size()); }

  Values interpolated(const Values& coarse) {
    set_nodes(arrays_.coarse, arrays_.coarse_values, coarse);
    set_nodes(arrays_.fine, arrays_.fine_values, Values(fine_nodes()));
    const Box nodes = arrays_.fine.box();
    executor_.run(task(Interpolation<Real>{arrays_},
                       is_split<Real> ? nodes.with(0, 0, (nodes.count[0] + 1) / 2) : nodes));
    return get_nodes(arrays_.fine, arrays_.fine_values);
  }

  Values restricted(const Values& fine) {
    set_nodes(arrays_.fine, arrays_.fine_values, fine);
    executor_.run(task(Restriction<Real>{arrays_}, arrays_.coarse.box()));
    return get_nodes(arrays_.coarse, arrays_.coarse_values);
  }

 private:
  Executor executor_;
  Arena arena_{1 << 16, {}};
  Arrays<Real> arrays_;
};

AxisMap walled(int cells) { return AxisMap::halving(cells + 1, false, false); }
AxisMap ring(int cells) { return AxisMap::halving(cells, true, false); }
// The last fine cell is half as wide as the others, so the last coarse cell takes three.
AxisMap stubbed(int cells, bool periodic = false) {
  return AxisMap::halving(cells + (periodic ? 0 : 1), periodic, true, 0.5);
}

// f at each node of a grid with these coordinates.
template <class Function>
Values sampled(const Values& xs, const Values& ys, const Values& zs, const Function& f) {
  Values values;
  for (const double z : zs) {
    for (const double y : ys) {
      for (const double x : xs) values.push_back(f(x, y, z));
    }
  }
  return values;
}

TEMPLATE_TEST_CASE("The transfers have the weights of linear interpolation", "[transfers]", double, float) {
  const auto check = [](const AxisMap& map, const Values& coarse, const Values& fine, const Values& sums) {
    CAPTURE(map.fine_nodes, map.periodic, map.last_span);
    Transfers<TestType> transfers({map});
    CHECK(distance(transfers.interpolated(coarse), fine) < rounding<TestType>);
    CHECK(distance(transfers.restricted(Values(fine.size(), 1)), sums) < rounding<TestType>);
  };
  // Odd nodes are means of their neighbours. R 1 is 1 for a coarse node, and 1/2 for each odd node beside it.
  check(walled(4), {0, 1, 3}, {0, 0.5, 1, 2, 3}, {1.5, 2, 1.5});
  // With five cells the last two fine nodes are both kept.
  check(walled(5), {0, 1, 3, 4}, {0, 0.5, 1, 2, 3, 4}, {1.5, 2, 1.5, 1});
  // Nodes at 0, 1, 2, 3, 4 and 4.5. The last coarse cell is [2, 4.5], so 3 and 4 lie 0.4 and 0.8 along it.
  check(stubbed(5), {0, 1, 3}, {0, 0.5, 1, 1.8, 2.6, 3}, {1.5, 1.5 + 0.6 + 0.2, 0.4 + 0.8 + 1});
  // The last node lies between the last coarse node and the first.
  check(ring(6), {0, 1, 3}, {0, 0.5, 1, 2, 3, 1.5}, {2, 2, 2});
  // Nodes 4 and 0 are neighbours, and both are kept.
  check(ring(5), {0, 1, 3}, {0, 0.5, 1, 2, 3}, {1.5, 2, 1.5});
}

TEMPLATE_TEST_CASE("Interpolation is exact for trilinear functions", "[transfers]", double, float) {
  const auto f = [](double x, double y, double z) { return (1 + x) * (2 - y) * (3 + z) / 100; };
  Transfers<TestType> transfers({stubbed(5), walled(3), walled(4)});
  CHECK(distance(transfers.interpolated(sampled({0, 2, 4.5}, {0, 2, 3}, {0, 2, 4}, f)),
                 sampled({0, 1, 2, 3, 4, 4.5}, {0, 1, 2, 3}, {0, 1, 2, 3, 4}, f)) < rounding<TestType>);
}

TEMPLATE_TEST_CASE("Restriction is the transpose of interpolation", "[transfers]", double, float) {
  const AxisMap same = AxisMap::identity(5, false);
  const std::vector<std::vector<AxisMap>> grids = {
      {walled(1)}, {ring(2)},          {stubbed(7, true)}, {walled(601)},  // several strips
      {ring(600)}, {same, stubbed(5)}, {ring(7), same},    {walled(6), ring(5), stubbed(3)}};
  Random random(1);
  for (const std::vector<AxisMap>& maps : grids) {
    CAPTURE(maps.size(), maps[0].fine_nodes, maps[0].periodic);
    Transfers<TestType> transfers(maps);
    // Entry j of P^T r is (P e_j) . r.
    const Values r = random.values(transfers.fine_nodes(), -1, 1);
    Values transposed;
    for (int j = 0; j < transfers.coarse_nodes(); ++j) {
      Values unit(transfers.coarse_nodes());
      unit[j] = 1;
      transposed.push_back(std::inner_product(r.begin(), r.end(), transfers.interpolated(unit).begin(), 0.0));
    }
    CHECK(distance(transfers.restricted(r), transposed) < rounding<TestType>);
  }
}

// Between two grids of one or two dimensions, with so many nodes.
Values resampled(const Rule& rule, const int (&from_nodes)[3], const int (&to_nodes)[3], const Values& values,
                 bool periodic = false) {
  Executor executor;
  Arena arena(1 << 14, {});
  const int dim = from_nodes[1] > 1 ? 2 : 1;
  const Layout from(dim, from_nodes, {periodic, false, false});
  const Layout to(dim, to_nodes, {periodic, false, false});
  const FieldsView source = from.take<double>(arena, "from", 1);
  const FieldsView target = to.take<double>(arena, "to", 1);
  const Resampler resampler(from, to, rule, Resampler::take_scratch(from, to, "scratch", arena), "taps",
                            arena);
  set_nodes(from, source, values);
  resampler.apply(executor, 1, source, target);
  return get_nodes(to, target);
}

TEST_CASE("Resampling through four nodes is exact for cubics, either way", "[transfers]") {
  const auto f = [](double x, double y, double) { return (x * x * x - 2 * x) * (y * y * y + y * y) / 1e4; };
  const Values few = sampled({0, 1.5, 3, 4.5, 6}, {0, 2, 4, 6}, {0}, f);
  const Values many = sampled({0, 1, 2, 3, 4, 5, 6}, {0, 1.5, 3, 4.5, 6}, {0}, f);
  CHECK(distance(resampled(Rule::interpolation(4), {5, 4, 1}, {7, 5, 1}, few), many) < rounding<double>);
  CHECK(distance(resampled(Rule::interpolation(4), {7, 5, 1}, {5, 4, 1}, many), few) < rounding<double>);
}

TEST_CASE("Resampling reaches across a periodic wall", "[transfers]") {
  // A cubic's value midway has the weights (-1, 9, 9, -1) / 16.
  CHECK(distance(resampled(Rule::interpolation(4), {4, 1, 1}, {8, 1, 1}, {16, 0, 0, 0}, true),
                 {16, 9, 0, -1, 0, -1, 0, 9}) < rounding<double>);
}

TEST_CASE("Full weighting adds a quarter of the second difference", "[transfers]") {
  // For u = x^2 on cells of width 1, h^2 u'' / 4 = 1/2.
  const Values squares = {0, 1, 4, 9, 16};
  CHECK(resampled(Rule::full_weighting(true), {5, 1, 1}, {3, 1, 1}, squares) == Values{0.5, 4.5, 16.5});
  CHECK(resampled(Rule::full_weighting(false), {5, 1, 1}, {3, 1, 1}, squares) == Values{0, 4.5, 16});
  // The sharp average keeps a parabola, and removes the highest mode but on the walls.
  CHECK(resampled(Rule::sharp_average(), {5, 1, 1}, {3, 1, 1}, {1, 0, 5, 8, 17}) == Values{1, 4, 17});
}

}  // namespace kiln::test::grid_transfer_tests
