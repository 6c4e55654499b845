#pragma once

#include "kiln/grid/detail/grid_metrics.hpp"
#include "kiln/grid/detail/launch/executor.hpp"

namespace kiln::detail {

struct CutOff {
  Index pieces = 0, nodes = 0;
};

/// Finds the connected pieces of a field's free nodes. On entry mark::cut_off is on the nodes that lose
/// nothing by themselves. It stays on the pieces in which all nodes have it, and none is beside a given
/// value. `scratch` holds one field, and is overwritten, ghosts too.
CutOff mark_cut_off_pieces(Executor& executor, const GridMetrics& metrics, int field,
                           const FieldsView& scratch);
/// Those that no given value reaches, whatever else holds them. It changes no mark.
CutOff count_pieces_without_value(Executor& executor, const GridMetrics& metrics, int field,
                                  const FieldsView& scratch);

}  // namespace kiln::detail
