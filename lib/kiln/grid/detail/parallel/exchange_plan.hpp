#pragma once
// The one way in which values of a grid travel between ranks: halos, gathering and resampling.

#include <array>
#include <functional>
#include <vector>

#include "kiln/grid/detail/layout.hpp"

namespace kiln::detail {

class Executor;
struct Network;

/// One direction of a Partition.
struct Cuts {
  int spacing = 1;  ///< part n belongs to the ranks at place n * spacing
  bool periodic = false;
  std::vector<int> at;  ///< the first node of each part, and the number of nodes

  int parts() const { return static_cast<int>(at.size()) - 1; }
  int nodes() const { return at.back(); }
  /// -1 if the ranks there have none.
  int part_at(int place) const {
    return place % spacing == 0 && place / spacing < parts() ? place / spacing : -1;
  }
  bool operator==(const Cuts& other) const {
    return at == other.at && (parts() == 1 || spacing == other.spacing);
  }
};

/// Takes each node from the rank that owns it to all the ranks that want it. It is laid out at set-up.
class ExchangePlan {
 public:
  /// The nodes that a part wants along a direction. On a periodic one they may run beyond the ends.
  using Wish = std::function<FixedWalls::Range(int direction, int part)>;

  ExchangePlan() = default;
  /// Along the directions in `whole`, which neither partition cuts, all nodes and their ghosts travel.
  ExchangePlan(const Partition& from, const Partition& to, const Wish& wish, unsigned whole = 0);
  /// For one grid: each part of `to` wants its own nodes, and so many layers around them.
  static ExchangePlan between(const Partition& from, const Partition& to, int depth);

  /// All ranks call this together. The arrays may be the same.
  template <class Real>
  void carry(Executor& executor, const Layout& from, const typename ArrayView<Real>::Const& source,
             const Layout& to, const ArrayView<Real>& target, int fields) const;

 private:
  struct Piece {
    int rank;  ///< at the other end
    int source[3], target[3], count[3];
  };
  template <class Real>
  struct Round;

  Network* network_ = nullptr;
  unsigned whole_ = 0;
  Index most_values_ = 0;
  /// By rank, and for one rank in the order in which the other end has them.
  std::vector<Piece> sends_, receives_, copies_;
};

}  // namespace kiln::detail
