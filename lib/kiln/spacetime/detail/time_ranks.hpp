#pragma once

#include "kiln/core/detail/host_staging.hpp"
#include "kiln/core/detail/ranks.hpp"
#include "kiln/multigrid/detail/fas/nonlinear_grid.hpp"

namespace kiln::detail {

/// The ranks that have the same nodes as this one, at the earlier and later steps of a window. Each holds its
/// steps as a window of its own, whose past is the end of the one before.
class TimeRanks {
 public:
  TimeRanks(Ranks ranks, Equations& equations);
  /// Call at set-up for each grid. A gathered coarse one may have larger arrays than the finest.
  void make_room(const Layout& layout);

  const Ranks& ranks() const { return ranks_; }
  /// A window of fewer steps than ranks is not split: each rank solves all of it.
  void set_split(bool split) { split_ = split && ranks_.count() > 1; }
  bool is_split() const { return split_; }
  bool has_earlier() const { return split_ && ranks_.rank() > 0; }
  bool has_later() const { return split_ && ranks_.rank() + 1 < ranks_.count(); }

  /// From the rank before and to the rank after, if there is one. Ghosts travel too.
  void receive(const Layout& layout, const FieldsView& values, int fields) {
    shift(layout, values, nullptr, fields);
  }
  void send(const Layout& layout, const FieldsView& values, int fields) {
    shift(layout, nullptr, values, fields);
  }
  /// Both at once.
  void shift(const Layout& layout, const FieldsView& incoming, const FieldsView& outgoing, int fields);
  void receive(double& number) const;
  void send(double number) const;
  void broadcast(const Layout& layout, const FieldsView& values, int fields, int from);

  /// What each rank found in its own steps becomes what was found in all.
  void join(Residual& residual) const;
  void join(Updates& updates) const;
  void join(Status& status) const;

 private:
  void join(NodeFault& fault) const;

  Ranks ranks_;
  Executor& executor_;
  int fields_;
  bool split_ = false;
  HostStaging leaving_, arriving_;
};

}  // namespace kiln::detail
