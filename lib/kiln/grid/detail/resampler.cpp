#include "kiln/grid/detail/resampler.hpp"

#include <algorithm>

#include "kiln/grid/detail/launch.hpp"

namespace kiln::detail {
namespace {

struct Resample {
  static constexpr const char* label = "kiln.resample";
  Layout from_layout, to_layout;
  int direction, width;
  const int* nodes;
  const double* weights;
  const double* from;
  double* to;
  double keep;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    alignas(64) double sum[strip_width];
    const int count = strip.count;
    const int own = strip.at[direction];
    const double* base = from + from_layout.offset(strip.moved(direction, -own).at);
    for (int k = 0; k < count; ++k) sum[k] = 0;
    for (int tap = 0; tap < width; ++tap) {
      const Index entry = Index{tap} * to_layout.nodes[direction] + own;
      const int* node = nodes + entry;
      const double* weight = weights + entry;
      if (direction == 0) {
        KILN_SIMD
        for (int k = 0; k < count; ++k) sum[k] += weight[k] * base[node[k]];
      } else if (*weight != 0) {
        const double* row = base + *node * from_layout.stride[direction];
        KILN_SIMD
        for (int k = 0; k < count; ++k) sum[k] += *weight * row[k];
      }
    }
    double* result = to + to_layout.offset(strip.at);
    for (int k = 0; keep != 0 && k < count; ++k) sum[k] += keep * result[k];
    for (int k = 0; k < count; ++k) result[k] = sum[k];
  }
};

struct Weigh {
  static constexpr const char* label = "kiln.weigh";
  Mesh mesh;
  double* values;
  double offset;
  bool divide;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip) const {
    double* row = values + mesh.layout.offset(strip.at);
    const double* length = mesh.lines[0].volume + strip.at[0];
    const double section = mesh.row_volume(strip);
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

}  // namespace

double* Resampler::take_scratch(const Layout& one, const Layout& other, const char* name, Arena& arena) {
  const bool grows = other.box().size() > one.box().size();
  Index size = 0;
  for (int count = 1; count < one.dim; ++count)
    size += (grows ? mixed(other, one, count) : mixed(one, other, count)).pitch;
  return arena.take<double>(name, size);
}

Resampler::Resampler(const Layout& from, const Layout& to, const Rule& rule, double* scratch,
                     const char* name, Arena& arena)
    : width_(rule.width), scratch_(scratch) {
  // The pass along the rows has to gather, so it is made where there are the fewest.
  const bool grows = to.box().size() > from.box().size();
  for (int step = 0; step < from.dim; ++step) {
    const int d = grows ? step : from.dim - 1 - step;
    Pass pass{step == 0 ? from : passes_.back().to, grows ? mixed(to, from, d + 1) : mixed(from, to, d), d,
              nullptr, nullptr};
    const Index entries = Index{width_} * to.nodes[d];
    if (arena.counting()) {
      arena.take<int>(name, entries);
      arena.take<double>(name, entries);
    } else {
      std::vector<int> nodes(entries);
      std::vector<double> weights(entries);
      for (int node = 0; node < to.nodes[d]; ++node) {
        const Taps taps = rule.taps({cells(from, d), cells(to, d), from.periodic[d]}, node);
        for (int tap = 0; tap < static_cast<int>(taps.weights.size()); ++tap) {
          const Index entry = Index{tap} * to.nodes[d] + node;
          nodes[entry] = ((taps.first + tap) % from.nodes[d] + from.nodes[d]) % from.nodes[d];
          weights[entry] = taps.weights[tap];
        }
      }
      pass.nodes = arena.upload(name, nodes);
      pass.weights = arena.upload(name, weights);
    }
    passes_.push_back(pass);
  }
}

void Resampler::apply(Executor& executor, int fields, const double* from, double* to, double keep) const {
  for (int field = 0; field < fields; ++field) {
    const double* source = from + field * passes_.front().from.pitch;
    Index used = 0;
    for (const Pass& pass : passes_) {
      const bool last = &pass == &passes_.back();
      double* target = last ? to + field * pass.to.pitch : scratch_ + used + pass.to.origin;
      const Resample kernel{pass.from,    pass.to, pass.direction, width_,         pass.nodes,
                            pass.weights, source,  target,         last ? keep : 0};
      executor.run(task(kernel, pass.to.box()));
      source = target;
      used += pass.to.pitch;
    }
  }
}

void multiply_by_volume(Executor& executor, const Mesh& mesh, double* values, double offset) {
  executor.run(task(Weigh{mesh, values, offset, false}, mesh.layout.box()));
}

void divide_by_volume(Executor& executor, const Mesh& mesh, double* values) {
  executor.run(task(Weigh{mesh, values, 0, true}, mesh.layout.box()));
}

}  // namespace kiln::detail
