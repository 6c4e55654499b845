#include "kiln/linear/detail/islands.hpp"

#include <algorithm>
#include <numeric>

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"
#include "kiln/linear/detail/island_labels.hpp"
#include "kiln/linear/detail/island_levels.hpp"
#include "kiln/linear/detail/island_links.hpp"

namespace kiln::detail {
namespace {

// An island of one cell takes three nodes along each direction, its gap included.
constexpr int nodes_per_island[] = {3, 9, 27};
// The numbers travel between ranks as floats.
constexpr Index most_islands = 1 << 24;

// Runs on the islands' numbers: sets what is given.
struct IslandTable {
  static constexpr const char* label = "kiln.table";
  ArrayView<std::int64_t> zeros = {};
  ArrayView<int> aliases = {};
  int first_alias = 0;
  FieldsView weights = {};  ///< 1 / (unit * leak)
  ArrayView<const std::int64_t> leaks = {};
  double unit = 0;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    for (int n = strip.at[0]; n < strip.at[0] + strip.count; ++n) {
      if (zeros != nullptr) zeros[n] = 0;
      if (aliases != nullptr) aliases[n] = first_alias + n;
      if (weights != nullptr) weights[n] = leaks[n] > 0 ? 1 / (unit * leaks[n]) : 0;
    }
  }
};

Box numbers(int count) { return Box{}.with(0, 0, count); }

Layout plain_layout(const Layout& split) { return {split.dim, split.nodes, split.periodic, split.share}; }

// This rank's nodes, without a sum over the ranks.
Box own_nodes(const Layout& layout) {
  Box box = layout.box().owned();
  box.partition = nullptr;
  return box;
}

}  // namespace

bool Islands::fit(const System<float>& system) {
  return plain_layout(system.layout).pitch * system.fields() < std::numeric_limits<int>::max();
}

Islands::Islands(const System<float>& system, const CellWidths& widths, const ArrayView<float>& scratch,
                 Executor& executor, Arena& arena)
    : grid_{system, plain_layout(system.layout), 0, {}, {}, {}}, defect_(scratch), executor_(executor) {
  const Index nodes = grid_.plain.pitch * system.fields();
  for (int d = 0; d < grid_.plain.dim; ++d) grid_.squared_width[d] = widths.upload_squares(d, arena);
  grid_.labels = arena.take<int>("islands", nodes);
  grid_.links = arena.take<unsigned char>("islands", nodes);
  room_ = static_cast<int>(std::min(nodes / nodes_per_island[grid_.plain.dim - 1] + 1, most_islands));
  sums_ = arena.take<std::int64_t>("islands", room_);
  weights_ = arena.take<double>("islands", room_);
  if (grid_.plain.share.partition == nullptr) return;
  aliases_ = arena.take<int>("islands", room_);
  if (arena.counting()) return;
  counts_.resize(grid_.plain.share.partition->network().ranks.count());
  staging_.reserve(sizeof(std::int64_t) * room_);
}

template <class Kernel, class... Members>
Reduction Islands::run(const Box& box, const Members&... members) {
  Reduction totals;
  for (grid_.field = 0; grid_.field < grid_.system.fields(); ++grid_.field)
    merge(totals, executor_.run(task(Kernel{grid_, members...}, box, 2)));
  return totals;
}

void Islands::refresh_halo() {
  fill_halo(executor_, grid_.system.layout, grid_.system.x, grid_.system.fields());
}

void Islands::update(Gaps gaps, bool has_contrast) {
  const bool has_gaps = gaps != Gaps::none;
  // A weak sink would be lost beside the couplings to a piece's slivers, so these join its island. Its level
  // then follows the rounding of the defects, unless it leaks at least as much as floats resolve.
  const bool is_loose = gaps == Gaps::around_loose_pieces;
  const Timed timed("islands");
  count_ = 0;
  if (!has_gaps && !has_contrast) return;
  if (run<FindStrength>(grid_.plain.box()).sum[FindStrength::weak_nodes] == 0 && !has_gaps) return;
  refresh_halo();
  run<FindLinks>(grid_.plain.box(), is_loose ? 0.0F : weak_coupling);
  run<JoinLinks>(grid_.plain.box());
  count_ = number_islands();
  if (count_ == 0) return;
  run<FindLeaks>(grid_.plain.box(), is_loose ? std::numeric_limits<float>::epsilon() : 0.0F);
  const double unit = add_up(grid_.system.x);
  executor_.run(task(IslandTable{nullptr, nullptr, 0, weights_, sums_, unit}, numbers(count_)));
}

int Islands::number_islands() {
  executor_.run(task(IslandTable{sums_}, numbers(1)));
  const Reduction roots = run<NumberRoots>(own_nodes(grid_.plain), sums_);
  const auto own = static_cast<std::int64_t>(roots.sum[NumberRoots::islands]);
  std::int64_t before = 0;
  std::int64_t all = own;
  if (const Partition* partition = grid_.plain.share.partition; partition != nullptr) {
    const Ranks& ranks = partition->network().ranks;
    std::fill(counts_.begin(), counts_.end(), 0);
    counts_[ranks.rank()] = own;
    ranks.add_up(counts_.data(), ranks.count());
    before = std::accumulate(counts_.begin(), counts_.begin() + ranks.rank(), std::int64_t{0});
    all = std::accumulate(counts_.begin(), counts_.end(), std::int64_t{0});
  }
  if (all == 0 || all > room_) return 0;
  run<SpreadLabels>(grid_.plain.box());
  if (aliases_ != nullptr) merge_across_ranks(static_cast<int>(before), static_cast<int>(own));
  return static_cast<int>(all);
}

// An island that lies on several ranks takes the lowest of its numbers, which spreads by a rank in each
// round.
void Islands::merge_across_ranks(int first, int own) {
  executor_.run(task(IslandTable{nullptr, aliases_, first}, numbers(own)));
  for (double changes = 1; changes > 0;) {
    run<ShowAliases>(grid_.plain.box(), aliases_, false);
    refresh_halo();
    changes = run<MergeAliases>(grid_.plain.box(), aliases_).sum[MergeAliases::changes];
  }
  run<ShowAliases>(grid_.plain.box(), aliases_, true);
}

double Islands::add_up(const ArrayView<float>& values) {
  const double size = run<SumIslands>(grid_.plain.box(), values, nullptr, 0.0).sum[SumIslands::total_size];
  executor_.run(task(IslandTable{sums_}, numbers(count_)));
  if (!(size > 0) || !is_finite(size)) return 0;
  const double unit = 0x1p-62 * size;  // the finest for which no sum can overflow 63 bits
  run<SumIslands>(own_nodes(grid_.plain), values, sums_, 1 / unit);
  if (const Partition* partition = grid_.plain.share.partition; partition != nullptr) {
    std::int64_t* sums = sums_.row(0, count_);
    const std::size_t bytes = sizeof(std::int64_t) * count_;
    partition->network().ranks.add_up(static_cast<std::int64_t*>(staging_.outgoing(sums, bytes)), count_);
    staging_.arrive(sums, bytes);
  }
  return unit;
}

void Islands::lift(const ArrayView<float>& defect, bool from_zero) {
  const double unit = add_up(defect);
  run<LiftIslands>(grid_.plain.box(), sums_, weights_, unit, from_zero);
  refresh_halo();
}

void Islands::start() {
  const Timed timed("islands");
  lift(grid_.system.b, true);
}

void Islands::correct() {
  const Timed timed("islands");
  run<IslandDefect>(grid_.plain.box(), defect_);
  lift(defect_, false);
}

}  // namespace kiln::detail
