#include "kiln/grid/detail/parallel/partition.hpp"

#include <algorithm>
#include <utility>

namespace kiln::detail {
namespace {

// A rank's box is at least so many nodes across, so that after halving it still fills its neighbours' ghosts.
constexpr int least_width = 10;
// A mean width that leaves `least_width` once the cuts are rounded.
constexpr int usual_width = 12;
// In a rank's box. A smaller one is not worth a message.
constexpr Index least_nodes = 64;
// With fewer, a coarse grid's messages take longer than its work.
constexpr Index least_coarse_nodes = 1024;
// Rows that are cut are short, and cannot be fused.
constexpr double cut_row_cost = 1.2;

// Cuts fall on multiples of a power of two, so that they stay even through several halvings. That
// power is at most a sixteenth of a box's width, unless it is 2, so the boxes stay nearly equal.
Cuts even_cuts(int nodes, bool periodic, int places, int spacing) {
  const int parts = (places + spacing - 1) / spacing;
  int unit = 2;
  while (32 * unit <= nodes / parts) unit *= 2;
  Cuts cuts{spacing, periodic, {0}};
  for (int part = 1; part < parts; ++part) {
    cuts.at.push_back(static_cast<int>((Index{nodes} * part / parts + unit / 2) / unit * unit));
  }
  cuts.at.push_back(nodes);
  return cuts;
}

// Every other rank along a direction drops out, until the rest have boxes that are wide and large enough.
std::array<Cuts, 3> cut_up(const int (&nodes)[3], const bool (&periodic)[3], const std::array<int, 3>& shape,
                           Index least) {
  int spacing[3] = {1, 1, 1};
  const auto parts = [&](int d) { return (shape[d] + spacing[d] - 1) / spacing[d]; };
  const auto width = [&](int d) { return nodes[d] / parts(d); };
  for (;;) {
    int thinnest = -1;
    for (int d = 0; d < 3; ++d) {
      if (parts(d) > 1 && (thinnest < 0 || width(d) < width(thinnest))) thinnest = d;
    }
    if (thinnest < 0 || (width(thinnest) >= usual_width && Index{width(0)} * width(1) * width(2) >= least))
      break;
    spacing[thinnest] *= 2;
  }
  std::array<Cuts, 3> cuts;
  for (int d = 0; d < 3; ++d) cuts[d] = even_cuts(nodes[d], periodic[d], shape[d], spacing[d]);
  return cuts;
}

// The box of at most so many ranks that gives each the least work: its nodes, and `rank_ghosts` layers on
// each side of a cut direction. Those of a cut row count half as much again.
std::array<int, 3> arrange(int ranks, const Layout& grid, Partition::Shape kind) {
  const auto most = [&](int d) { return imax(1, grid.nodes[d] / usual_width); };
  ranks = static_cast<int>(std::clamp<Index>(grid.box().size() / least_nodes, 1, ranks));
  std::array<int, 3> best = {1, 1, 1};
  double least = infinity;
  const auto consider = [&](const std::array<int, 3>& shape) {
    double work = 1;
    for (int d = 0; d < 3; ++d)
      work *= 1.0 * grid.nodes[d] / shape[d] + (shape[d] == 1 ? 0 : (d == 0 ? 3 : 2) * rank_ghosts);
    if (shape[0] > 1 && grid.dim > 1) work *= cut_row_cost;
    if (work >= least) return;
    least = work;
    best = shape;
  };
  for (int x = 1; x <= imin(ranks, most(0)); ++x) {
    for (int y = 1; y <= imin(ranks / x, most(1)); ++y) {
      for (const int z : {imin(ranks / x / y, most(2)), 1}) {
        if (kind == Partition::Shape::blocks || x * y * z == std::max({x, y, z})) consider({x, y, z});
      }
    }
  }
  return best;
}

}  // namespace

void Network::take_buffers(int fields, Arena& arena) {
  buffer_bytes = sizeof(double) * most_values * fields;
  outbox = arena.take<char>("message buffers", static_cast<Index>(buffer_bytes));
  inbox = arena.take<char>("message buffers", static_cast<Index>(buffer_bytes));
  if (arena.counting()) return;
  leaving.reserve(buffer_bytes);
  arriving.reserve(buffer_bytes);
}

Partition::Partition(const Ranks& ranks, const Layout& grid, Shape shape)
    : network_(std::make_shared<Network>()) {
  const std::array<int, 3> box = arrange(ranks.count(), grid, shape);
  network_->ranks = ranks;
  network_->dim = grid.dim;
  network_->shape = box;
  network_->place = {ranks.rank() % box[0], ranks.rank() / box[0] % box[1], ranks.rank() / box[0] / box[1]};
  cuts_ = cut_up(grid.nodes, grid.periodic, box, 0);
  plan_halo_exchanges();
}

Partition::Partition(std::shared_ptr<Network> network, const std::array<Cuts, 3>& cuts)
    : network_(std::move(network)), cuts_(cuts) {
  plan_halo_exchanges();
}

void Partition::plan_halo_exchanges() {
  for (int depth = 1; depth <= rank_ghosts; ++depth)
    halos_[depth - 1] = ExchangePlan::between(*this, *this, depth);
}

std::shared_ptr<Partition> Partition::afresh() const {
  auto network = std::make_shared<Network>();
  network->ranks = network_->ranks;
  network->dim = network_->dim;
  network->shape = network_->shape;
  network->place = network_->place;
  return std::shared_ptr<Partition>(new Partition(network, cuts_));  // NOLINT(modernize-make-shared): private
}

Share Partition::share() const {
  Share share;
  share.partition = this;
  for (int d = 0; d < 3; ++d) {
    const Cuts& cuts = cuts_[d];
    const int part = cuts.part_at(network_->place[d]);
    share.idle = share.idle || part < 0;
    share.first[d] = cuts.at[imax(part, 0)];
    share.end[d] = cuts.at[imax(part, 0) + 1];
    for (int n = 0; n < cuts.parts(); ++n)
      share.widest[d] = imax(share.widest[d], cuts.at[n + 1] - cuts.at[n]);
    if (cuts.parts() > 1) share.cut |= 1U << d;
  }
  return share;
}

const Partition& Partition::adopt(const std::array<Cuts, 3>& cuts) const {
  for (const auto& known : family_) {
    if (known->cuts_ == cuts) return *known;
  }
  return *family_.emplace_back(new Partition(network_, cuts));  // NOLINT(modernize-make-unique): private
}

const Partition& Partition::coarser(const CoarseCount& coarse_before) const {
  std::array<Cuts, 3> cuts = cuts_;
  for (int d = 0; d < 3; ++d) {
    for (int& at : cuts[d].at) at = coarse_before(d, at);
  }
  return adopt(cuts);
}

const Partition& Partition::fitted(const Layout& grid) const {
  return adopt(cut_up(grid.nodes, grid.periodic, network_->shape, least_nodes));
}

const Partition& Partition::settled() const {
  if (settled_ != nullptr) return *settled_;
  const std::array<Cuts, 3> fresh =
      cut_up({cuts_[0].nodes(), cuts_[1].nodes(), cuts_[2].nodes()},
             {cuts_[0].periodic, cuts_[1].periodic, cuts_[2].periodic}, network_->shape, least_coarse_nodes);
  std::array<Cuts, 3> wanted = cuts_;
  for (int d = 0; d < 3; ++d) {
    const Cuts& own = cuts_[d];
    bool serves = own.parts() <= fresh[d].parts();
    for (int n = 0; own.parts() > 1 && n < own.parts(); ++n) {
      serves = serves && own.at[n] % 2 == 0 && own.at[n + 1] - own.at[n] >= least_width;
    }
    if (!serves) wanted[d] = fresh[d];
  }
  if (wanted == cuts_) return *(settled_ = this);
  settled_ = &adopt(wanted);
  settling_ = ExchangePlan::between(*this, *settled_, 0);
  returning_ = ExchangePlan::between(*settled_, *this, 1);
  return *settled_;
}

Layout settle(const Layout& layout) {
  const Partition* partition = layout.share.partition;
  return partition == nullptr
             ? layout
             : Layout(layout.dim, layout.nodes, layout.periodic, partition->settled().share());
}

Layout coarser_layout(const Layout& fine, const CoarseCount& coarse_before) {
  const Partition* partition = fine.share.partition;
  return {fine.dim,
          {coarse_before(0, fine.nodes[0]), coarse_before(1, fine.nodes[1]), coarse_before(2, fine.nodes[2])},
          fine.periodic,
          partition == nullptr ? Share{} : partition->coarser(coarse_before).share()};
}

Layout Coarsening::apply_to(const Layout& fine) {
  for (int d = 0; d < 3; ++d) along[d].cut = has_bit(fine.share.cut, d);
  return coarser_layout(fine, [this](int d, int node) { return coarse_before(d, node); });
}

}  // namespace kiln::detail
