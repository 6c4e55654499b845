#include "kiln/spacetime/detail/time_ranks.hpp"

#include <utility>

namespace kiln::detail {
namespace {

std::size_t bytes_of(const Layout& layout, int fields) { return sizeof(double) * layout.pitch * fields; }

// Where the fields begin, with their ghosts.
double* block_of(const Layout& layout, const FieldsView& values) { return values.row(-layout.origin, 0); }

}  // namespace

TimeRanks::TimeRanks(Ranks ranks, Equations& equations)
    : ranks_(std::move(ranks)), executor_(equations.executor()), fields_(equations.fields()) {
  ranks_.reserve_messages(2);
}

void TimeRanks::make_room(const Layout& layout) {
  if (ranks_.count() == 1) return;
  leaving_.reserve(bytes_of(layout, 2 * fields_));
  arriving_.reserve(bytes_of(layout, 2 * fields_));
}

void TimeRanks::shift(const Layout& layout, const FieldsView& incoming, const FieldsView& outgoing,
                      int fields) {
  const std::size_t bytes = bytes_of(layout, fields);
  const bool receives = incoming != nullptr && has_earlier();
  if (receives)
    ranks_.start_receive(arriving_.incoming(block_of(layout, incoming)), bytes, ranks_.rank() - 1);
  if (outgoing != nullptr && has_later()) {
    ranks_.start_send(leaving_.outgoing(block_of(layout, outgoing), bytes), bytes, ranks_.rank() + 1);
    ++executor_.counters().messages;
    executor_.counters().message_bytes += static_cast<Index>(bytes);
  }
  ranks_.finish_messages();
  if (receives) arriving_.arrive(block_of(layout, incoming), bytes);
}

void TimeRanks::receive(double& number) const {
  if (has_earlier()) ranks_.start_receive(&number, sizeof number, ranks_.rank() - 1);
  ranks_.finish_messages();
}

void TimeRanks::send(double number) const {
  if (has_later()) ranks_.start_send(&number, sizeof number, ranks_.rank() + 1);
  ranks_.finish_messages();
}

void TimeRanks::broadcast(const Layout& layout, const FieldsView& values, int fields, int from) {
  if (ranks_.count() == 1) return;
  double* block = block_of(layout, values);
  const std::size_t bytes = bytes_of(layout, fields);
  const bool sends = ranks_.rank() == from;
  ranks_.broadcast(sends ? leaving_.outgoing(block, bytes) : arriving_.incoming(block), bytes, from);
  if (!sends) arriving_.arrive(block, bytes);
}

void TimeRanks::join(NodeFault& fault) const {
  Reduction totals;
  if (fault.size > 0) {
    totals.note(fault.size,
                (fault.node * fault_kinds + static_cast<int>(fault.kind)) * max_fields + fault.field);
  }
  totals = ranks_.sum(totals);
  const auto field = static_cast<int>(totals.where % max_fields);
  totals.where /= max_fields;
  fault = {};
  keep_worst(fault, totals, field);
}

void TimeRanks::join(Residual& residual) const {
  if (!split_) return;
  for (int field = 0; field < fields_; ++field) {
    Reduction totals;
    totals.sum[0] = square(residual.norm[field]);
    residual.norm[field] = sqrt(ranks_.sum(totals).sum[0]);
  }
  join(residual.fault);
}

void TimeRanks::join(Updates& updates) const {
  if (!split_) return;
  PerField* const norms[4] = {&updates.change, &updates.clipped, &updates.size, &updates.load};
  for (int field = 0; field < fields_; ++field) {
    Reduction totals;
    for (int slot = 0; slot < 4; ++slot) totals.sum[slot] = square((*norms[slot])[field]);
    totals.raise(0, updates.diffusivity[field]);
    totals = ranks_.sum(totals);
    for (int slot = 0; slot < 4; ++slot) (*norms[slot])[field] = sqrt(totals.sum[slot]);
    updates.diffusivity[field] = totals.peak[0];
  }
  join(updates.fault);
}

void TimeRanks::join(Status& status) const {
  if (split_) status = ranks_.agree(status);
}

}  // namespace kiln::detail
