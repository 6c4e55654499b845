#include "kiln/grid/detail/parallel/exchange_plan.hpp"

#include <algorithm>

#include "kiln/grid/detail/parallel/partition.hpp"

namespace kiln::detail {
namespace {

// Consecutive nodes that go from the ranks at one place along a direction to those at another.
struct Segment {
  int sender, receiver;
  int source, target, count;
};

std::vector<Segment> segments_along(const Cuts& from, const Cuts& to, const ExchangePlan::Wish& wish,
                                    int direction) {
  std::vector<Segment> segments;
  const int nodes = from.nodes();
  for (int part = 0; part < to.parts(); ++part) {
    FixedWalls::Range range = wish(direction, part);
    if (!from.periodic) range = {imax(range.first, 0), imin(range.last, nodes)};
    for (int node = range.first; node < range.last; node += segments.back().count) {
      const int source = (node % nodes + nodes) % nodes;
      const auto next = std::upper_bound(from.at.begin(), from.at.end(), source);
      const auto owner = static_cast<int>(next - from.at.begin()) - 1;
      segments.push_back(
          {owner * from.spacing, part * to.spacing, source, node, imin(range.last - node, *next - source)});
    }
  }
  return segments;
}

// A bound on what any rank sends or receives. Each rank must get the same, since it sizes the plan.
Index most_traffic(const std::array<std::vector<Segment>, 3>& segments, const std::array<int, 3>& shape) {
  Index most = 0;
  for (const auto end : {&Segment::sender, &Segment::receiver}) {
    Index all[3];
    Index foreign[3];
    for (int d = 0; d < 3; ++d) {
      std::vector<Index> totals(shape[d]);
      std::vector<Index> abroad(shape[d]);
      for (const Segment& segment : segments[d]) {
        totals[segment.*end] += segment.count;
        if (segment.sender != segment.receiver) abroad[segment.*end] += segment.count;
      }
      all[d] = *std::max_element(totals.begin(), totals.end());
      foreign[d] = *std::max_element(abroad.begin(), abroad.end());
    }
    most = std::max(
        most, foreign[0] * all[1] * all[2] + all[0] * foreign[1] * all[2] + all[0] * all[1] * foreign[2]);
  }
  return most;
}

// Calls `use` with each triple of segments that has this rank at one end.
template <class Use>
void for_each_triple(const std::array<std::vector<Segment>, 3>& segments, int Segment::*end,
                     const std::array<int, 3>& place, const Use& use) {
  std::array<std::vector<Segment>, 3> own;
  for (int d = 0; d < 3; ++d) {
    std::copy_if(segments[d].begin(), segments[d].end(), std::back_inserter(own[d]),
                 [&](const Segment& segment) { return segment.*end == place[d]; });
  }
  for (const Segment& z : own[2]) {
    for (const Segment& y : own[1]) {
      for (const Segment& x : own[0]) use(x, y, z);
    }
  }
}

}  // namespace

ExchangePlan::ExchangePlan(const Partition& from, const Partition& to, const Wish& wish, unsigned whole)
    : network_(&from.network()), whole_(whole) {
  std::array<std::vector<Segment>, 3> segments;
  for (int d = 0; d < 3; ++d) {
    const int nodes = from.cuts(d).nodes();
    segments[d] = has_bit(whole, d)
                      ? std::vector<Segment>{{0, 0, -1, -1, nodes + (d < network_->dim ? 2 : 0)}}
                      : segments_along(from.cuts(d), to.cuts(d), wish, d);
  }
  most_values_ = most_traffic(segments, network_->shape);
  network_->most_values = std::max(network_->most_values, most_values_);

  for (const auto end : {&Segment::sender, &Segment::receiver}) {
    const bool sending = end == &Segment::sender;
    const auto other = sending ? &Segment::receiver : &Segment::sender;
    std::vector<Piece>& pieces = sending ? sends_ : receives_;
    for_each_triple(segments, end, network_->place,
                    [&](const Segment& x, const Segment& y, const Segment& z) {
                      const Piece piece{network_->rank_at({x.*other, y.*other, z.*other}),
                                        {x.source, y.source, z.source},
                                        {x.target, y.target, z.target},
                                        {x.count, y.count, z.count}};
                      if (piece.rank != network_->ranks.rank()) return pieces.push_back(piece);
                      if (sending) copies_.push_back(piece);
                    });
    std::stable_sort(pieces.begin(), pieces.end(),
                     [](const Piece& a, const Piece& b) { return a.rank < b.rank; });
  }
  network_->ranks.reserve_messages(sends_.size() + receives_.size());
}

ExchangePlan ExchangePlan::between(const Partition& from, const Partition& to, int depth) {
  unsigned whole = 0;
  for (int d = 0; d < 3; ++d) whole |= from.cuts(d).parts() == 1 && to.cuts(d).parts() == 1 ? 1U << d : 0;
  const Wish wish = [&](int d, int part) {
    return FixedWalls::Range{to.cuts(d).at[part] - depth, to.cuts(d).at[part + 1] + depth};
  };
  ExchangePlan exchange(from, to, wish, whole);
  if (&from == &to) exchange.copies_.clear();  // a rank's own nodes are in place
  return exchange;
}

}  // namespace kiln::detail
