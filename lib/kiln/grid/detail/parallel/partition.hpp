#pragma once

#include <array>
#include <memory>
#include <vector>

#include "kiln/core/detail/host_staging.hpp"
#include "kiln/core/detail/ranks.hpp"
#include "kiln/grid/detail/parallel/exchange_plan.hpp"
#include "kiln/grid/detail/transfer/coarsening.hpp"

namespace kiln::detail {

/// What all the grids of one solver share: the ranks, arranged in a box, and the buffers for their messages.
struct Network {
  Ranks ranks;
  int dim = 1;
  std::array<int, 3> shape = {1, 1, 1};
  std::array<int, 3> place = {};  ///< of this rank; beyond the shape if it is left over
  Index most_values = 0;          ///< that one field needs, in any exchange and on any rank
  std::size_t buffer_bytes = 0;
  ArrayView<char> outbox, inbox;
  HostStaging leaving, arriving;

  int rank_at(const std::array<int, 3>& at) const { return at[0] + shape[0] * (at[1] + shape[1] * at[2]); }
  /// Call last in a set-up. More than `fields` fields take several messages.
  void take_buffers(int fields, Arena& arena);
};

/// The number of coarse nodes that lie before a fine one, along a direction.
using CoarseCount = std::function<int(int direction, int fine)>;

/// How the nodes of a grid are shared out among the ranks. It owns the partitions made from it.
class Partition {
 public:
  enum class Shape { blocks, slabs };

  /// For a finest grid. A rank gets 10 nodes across and 64 in all at least, so a small grid leaves some idle.
  Partition(const Ranks& ranks, const Layout& grid, Shape shape);
  /// The same boxes, with a network and a family of its own.
  std::shared_ptr<Partition> afresh() const;

  Network& network() const { return *network_; }
  const Cuts& cuts(int direction) const { return cuts_[direction]; }
  Share share() const;

  /// The partition in which each coarse node is where the same fine node is.
  const Partition& coarser(const CoarseCount& coarse_before) const;
  /// One for any other grid of the same box.
  const Partition& fitted(const Layout& grid) const;
  /// One from which a grid can be halved again: this, or one with other cuts or on fewer ranks.
  const Partition& settled() const;

  /// Fills so many layers of ghosts between the ranks.
  const ExchangePlan& halo(int depth) const { return halos_[depth - 1]; }
  /// Between a partition and its settled one, either way.
  const ExchangePlan& exchange_to(const Partition& other) const {
    return settled_ == &other ? settling_ : other.returning_;
  }

 private:
  Partition(std::shared_ptr<Network> network, const std::array<Cuts, 3>& cuts);
  void plan_halo_exchanges();
  const Partition& adopt(const std::array<Cuts, 3>& cuts) const;

  std::shared_ptr<Network> network_;
  std::array<Cuts, 3> cuts_;
  std::array<ExchangePlan, rank_ghosts> halos_;
  mutable std::vector<std::unique_ptr<Partition>> family_;
  mutable const Partition* settled_ = nullptr;
  mutable ExchangePlan settling_, returning_;
};

/// A coarser grid, with each node on the rank of the same fine node.
Layout coarser_layout(const Layout& fine, const CoarseCount& coarse_before);

/// The same grid with a settled partition.
Layout settle(const Layout& layout);

/// Thrown by a method that cannot work on blocks.
struct NeedsSlabs {};

}  // namespace kiln::detail
