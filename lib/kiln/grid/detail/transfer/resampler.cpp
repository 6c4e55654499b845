#include "kiln/grid/detail/transfer/resampler.hpp"

#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/partition.hpp"

namespace kiln::detail {
namespace {

// One pass: to[i] = keep to[i] + sum over the taps t of weights[t][i] from[nodes[t][i]], along one direction.
struct Resample {
  static constexpr const char* label = "kiln.resample";
  Layout from_layout, to_layout;
  int direction, width;
  ArrayView<const int> nodes;
  ConstFieldsView weights;
  ConstFieldsView from;
  FieldsView to;
  double keep;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    alignas(row_alignment) double sum[strip_width];
    const int count = strip.count;
    const int own = strip.at[direction];
    const Index line = from_layout.offset(strip.moved(direction, -own).at);
    for (int k = 0; k < count; ++k) sum[k] = 0;
    for (int tap = 0; tap < width; ++tap) {
      const Index entry = Index{tap} * to_layout.nodes[direction] + own;
      if (direction == 0) {
        const int* node = nodes.row(entry, count);
        const double* weight = weights.row(entry, count);
        const double* row = from.row(line, from_layout.nodes[0]);
        KILN_SIMD
        for (int k = 0; k < count; ++k) sum[k] += weight[k] * row[node[k]];
      } else if (const double weight = weights[entry]; weight != 0) {
        const double* row = from.row(line + nodes[entry] * from_layout.stride[direction], count);
        KILN_SIMD
        for (int k = 0; k < count; ++k) sum[k] += weight * row[k];
      }
    }
    double* result = to.row(to_layout.offset(strip.at), count);
    for (int k = 0; keep != 0 && k < count; ++k) sum[k] += keep * result[k];
    for (int k = 0; k < count; ++k) result[k] = sum[k];
  }
};

// values = (values - offset) * volume, or values / volume.
struct Weigh {
  static constexpr const char* label = "kiln.weigh";
  GridMetrics metrics;
  FieldsView values;
  double offset;
  bool divide;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    double* row = values.row(metrics.layout.offset(strip.at), strip.count);
    const double* length = metrics.lines[0].volume.row(strip.at[0], strip.count);
    const double section = metrics.row_volume(strip);
    const double less = offset;
    if (divide) {
      for (int k = 0; k < strip.count; ++k) row[k] /= length[k] * section;
    } else {
      for (int k = 0; k < strip.count; ++k) row[k] = (row[k] - less) * (length[k] * section);
    }
  }
};

// The first `count` directions as in `one`, and the others as in `other`.
Layout mixed(const Layout& one, const Layout& other, int count) {
  int nodes[3];
  for (int d = 0; d < 3; ++d) nodes[d] = (d < count ? one : other).nodes[d];
  return {one.dim, nodes, one.periodic};
}

int cells(const Layout& layout, int d) { return layout.nodes[d] - (layout.periodic[d] ? 0 : 1); }

// The nodes of `from` that the nodes [first, end) of `to` are made of.
FixedWalls::Range sources(const Layout& from, const Layout& to, const Rule& rule, int d, int first, int end) {
  FixedWalls::Range range{Box::unbounded, -Box::unbounded};
  for (const int node : {first, imin(first + 1, end - 1), imax(first, end - 2), end - 1}) {
    const Taps taps = rule.taps({cells(from, d), cells(to, d), from.periodic[d]}, node);
    range = {imin(range.first, taps.first),
             imax(range.last, taps.first + static_cast<int>(taps.weights.size()))};
  }
  return range;
}

// The largest box of any rank, as a grid of its own with the same strides.
Layout as_own_grid(Layout layout) {
  for (int d = 0; d < layout.dim; ++d) layout.nodes[d] = layout.room(d) - 2 * layout.ghosts(d);
  layout.share = {};
  return layout;
}

}  // namespace

FieldsView Resampler::take_scratch(const Layout& one, const Layout& other, const char* name, Arena& arena) {
  if (one.share.partition != nullptr) return nullptr;  // each resampler then takes its own
  const bool grows = other.box().size() > one.box().size();
  Index size = 0;
  for (int count = 1; count < one.dim; ++count)
    size += (grows ? mixed(other, one, count) : mixed(one, other, count)).pitch;
  return arena.take<double>(name, size);
}

Resampler::Resampler(const Layout& from, const Layout& to, const Rule& rule, const FieldsView& scratch,
                     const char* name, Arena& arena)
    : from_(from), to_(to), width_(rule.width), scratch_(scratch) {
  if (to.share.partition == nullptr) {
    plan_passes(from, to, rule, {0, 0, 0}, name, arena);
    return;
  }
  const Partition& partition = *to.share.partition;
  int widest[3] = {1, 1, 1};
  const ExchangePlan::Wish wish = [&](int d, int part) {
    if (d >= to.dim) return FixedWalls::Range{0, 1};
    const FixedWalls::Range range =
        sources(from, to, rule, d, partition.cuts(d).at[part], partition.cuts(d).at[part + 1]);
    widest[d] = imax(widest[d], range.last - range.first);
    return range;
  };
  exchange_ = ExchangePlan(*from.share.partition, partition, wish);
  fetched_ = Layout(from.dim, widest, from.periodic);
  copy_ = fetched_.take<double>(arena, name, 1);
  scratch_ = take_scratch(fetched_, as_own_grid(to), name, arena);
  int first[3] = {};
  for (int d = 0; d < to.dim; ++d) first[d] = sources(from, to, rule, d, to.first(d), to.end(d)).first;
  copy_corner_ = fetched_.offset(first);
  plan_passes(fetched_, as_own_grid(to), rule, first, name, arena);
}

void Resampler::plan_passes(const Layout& from, const Layout& to, const Rule& rule, const int (&first)[3],
                            const char* name, Arena& arena) {
  // The pass along the rows has to gather, so it is made where there are the fewest.
  const bool grows = to.box().size() > from.box().size();
  const bool wraps = to_.share.partition == nullptr;
  for (int step = 0; step < from.dim; ++step) {
    const int d = grows ? step : from.dim - 1 - step;
    Pass pass{step == 0 ? from : passes_.back().to, grows ? mixed(to, from, d + 1) : mixed(from, to, d), d,
              nullptr, nullptr};
    if (step == from.dim - 1) pass.to = to;
    const Index entries = Index{width_} * to.nodes[d];
    if (arena.counting()) {
      arena.take<int>(name, entries);
      arena.take<double>(name, entries);
    } else {
      std::vector<int> nodes(entries);
      std::vector<double> weights(entries);
      for (int node = 0; node < to_.end(d) - to_.first(d); ++node) {
        const Taps taps = rule.taps({cells(from_, d), cells(to_, d), from_.periodic[d]}, to_.first(d) + node);
        for (int tap = 0; tap < static_cast<int>(taps.weights.size()); ++tap) {
          const Index entry = Index{tap} * to.nodes[d] + node;
          const int source = taps.first + tap - first[d];
          nodes[entry] = wraps ? (source % from.nodes[d] + from.nodes[d]) % from.nodes[d] : source;
          weights[entry] = taps.weights[tap];
        }
      }
      pass.nodes = arena.upload(name, nodes);
      pass.weights = arena.upload(name, weights);
    }
    passes_.push_back(pass);
  }
}

void Resampler::apply(Executor& executor, int fields, const ConstFieldsView& from, const FieldsView& to,
                      double keep) const {
  const Box own = to_.box().owned();
  for (int field = 0; field < fields; ++field) {
    ConstFieldsView source = from.from(field * from_.pitch);
    if (copy_ != nullptr) {
      exchange_.carry(executor, from_, source, fetched_, copy_.from(-copy_corner_), 1);
      source = copy_;
    }
    Index used = 0;
    for (const Pass& pass : passes_) {
      const bool last = &pass == &passes_.back();
      const FieldsView target =
          last ? to.from(field * to_.pitch + to_.offset(own.begin)) : scratch_.from(used + pass.to.origin);
      const Resample kernel{pass.from,    pass.to, pass.direction, width_,         pass.nodes,
                            pass.weights, source,  target,         last ? keep : 0};
      const Box box{{0, 0, 0}, {own.count[0], own.count[1], own.count[2]}};
      if (own.size() > 0) executor.run(task(kernel, last ? box : pass.to.box()));
      source = target;
      used += pass.to.pitch;
    }
  }
}

void multiply_by_volume(Executor& executor, const GridMetrics& metrics, const FieldsView& values,
                        double offset) {
  executor.run(task(Weigh{metrics, values, offset, false}, metrics.layout.box()));
}

void divide_by_volume(Executor& executor, const GridMetrics& metrics, const FieldsView& values) {
  executor.run(task(Weigh{metrics, values, 0, true}, metrics.layout.box()));
}

}  // namespace kiln::detail
