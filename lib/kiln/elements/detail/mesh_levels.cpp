#include "kiln/elements/detail/mesh_levels.hpp"

#include <algorithm>

#include "kiln/core/detail/require.hpp"

namespace kiln::detail::elements {
namespace {

// The entries of a matrix are numbered by ints.
constexpr Index max_cells = Index{1} << 28;

const ElementOptions& validated(const ElementOptions& options, const Traits& traits) {
  require(options.extrapolations >= 0 && options.extrapolations <= 2, "there are 0, 1 or 2 extrapolations");
  require(options.extrapolations < 2 || traits.energy,
          "only an energy can be extrapolated twice; use one step");
  require(options.refinements >= options.extrapolations,
          "each extrapolation needs a coarser mesh, so there must be at least as many refinements");
  require(options.tolerance > 0 && options.tolerance < 1, "the tolerance must be between 0 and 1");
  require(options.sweeps >= 0 && options.sweeps <= 4, "the sweeps must be 1 to 4, or 0 to let Kiln choose");
  return options;
}

void require_anchor(const Triangulation& mesh) {
  const int node = floating_node(mesh);
  const double* x = &mesh.points[imax(node, 0) * mesh.dim];
  require(node == none,
          "nothing fixes the level of the solution in the part of the mesh that has the node (%g, %g): "
          "give it a value boundary, or a term that depends on the field",
          x[0], mesh.dim > 1 ? x[1] : 0);
}

// The volume and the diameter of the bounding box.
void measure(MeshPlan& mesh_plan) {
  const Triangulation& mesh = mesh_plan.base;
  mesh_plan.volume = 1;
  for (int d = 0; d < mesh.dim; ++d) {
    double lower = infinity;
    double upper = -infinity;
    for (int node = 0; node < mesh.nodes(); ++node) {
      lower = min(lower, mesh.points[node * mesh.dim + d]);
      upper = max(upper, mesh.points[node * mesh.dim + d]);
    }
    mesh_plan.volume *= upper - lower;
    mesh_plan.diameter = std::hypot(mesh_plan.diameter, upper - lower);
  }
}

// A counting arena needs only the count, and is given no values.
template <class T>
ArrayView<const T> place(Arena& arena, const char* name, Index count, const std::vector<T>& values) {
  if (arena.counting()) return arena.take<T>(name, count);
  return arena.upload(name, values);
}

ListsView place(Arena& arena, const char* name, Index lists, Index items, const Lists& values) {
  return {place(arena, name, lists + 1, values.start), place(arena, name, items, values.items)};
}

MeshLevelData make_level_data(const MeshPlan& mesh_plan, const std::vector<Triangulation>& meshes, int level,
                              Arena& arena) {
  const MeshPlan::Counts& counts = mesh_plan.counts[level];
  const int first_weighted = mesh_plan.options.refinements - mesh_plan.options.extrapolations;
  MeshLevelData data;
  data.nodes = static_cast<int>(counts.nodes);
  data.cells = static_cast<int>(counts.cells);
  data.extrapolated = imax(0, level - first_weighted);
  data.entries = data.nodes;
  for (int k = 0; k <= data.extrapolated; ++k) data.entries += 2 * mesh_plan.counts[level - k].edges;

  const Triangulation& mesh = meshes[level];
  const bool real = !arena.counting();
  const Index corners = counts.cells * (mesh_plan.base.dim + 1);
  data.corners = place(arena, "meshes", corners, mesh.corners);
  if (level >= first_weighted) data.sides = place(arena, "meshes", corners, mesh.sides);
  if (level > 0) data.parents = place(arena, "meshes", 2 * mesh_plan.counts[level - 1].edges, mesh.parents);
  data.incidence = place(arena, "meshes", data.nodes, corners, real ? incidence(mesh) : Lists{});
  data.pattern = place(arena, "matrices", data.nodes, data.entries,
                       real ? neighbours(&mesh - data.extrapolated, data.extrapolated + 1) : Lists{});
  data.values = arena.take<double>("matrices", data.entries);
  data.locals = arena.take<Local>("element matrices", data.cells);
  for (FieldsView* vector : {&data.scaling, &data.x, &data.spare, &data.b}) {
    *vector = arena.take<double>("multigrid vectors", data.nodes);
  }
  return data;
}

}  // namespace

MeshPlan::MeshPlan(const SimplexMesh& mesh, const ElementOptions& chosen, const Traits& traits)
    : options(validated(chosen, traits)), base(checked(mesh)), elimination(base) {
  if (traits.floats) require_anchor(base);
  measure(*this);
  const auto entries = static_cast<Index>(neighbours(&base, 1).items.size());
  counts = {{base.nodes(), (entries - base.nodes()) / 2, base.cells()}};
  for (int level = 0; level < options.refinements; ++level) {
    const auto [nodes, edges, cells] = counts.back();
    counts.push_back({nodes + edges, 2 * edges + (base.dim == 2 ? 3 * cells : 0), cells << base.dim});
    if (counts.back().cells <= max_cells) continue;
    throw Error(Status(Code::out_of_memory,
                       "%d refinements give more than %ld cells; this mesh takes %d at most",
                       options.refinements, static_cast<long>(max_cells), level));
  }
  const auto is_value = [&](int side) { return side != none && base.walls[side] == Wall::value; };
  const Index value_edges = base.dim == 2 ? std::count_if(base.sides.begin(), base.sides.end(), is_value) : 0;
  unknowns = counts.back().nodes - std::count_if(base.fixed.begin(), base.fixed.end(), is_value) -
             value_edges * ((Index{1} << options.refinements) - 1);
}

MeshLevels::MeshLevels(const MeshPlan& mesh_plan, Arena& arena) {
  const int finest = mesh_plan.options.refinements;
  const std::vector<Triangulation> meshes =
      arena.counting() ? std::vector<Triangulation>(finest + 1) : refine(mesh_plan.base, finest);
  nodes.dim = mesh_plan.base.dim;
  nodes.count = static_cast<int>(mesh_plan.counts.back().nodes);
  nodes.points = place(arena, "meshes", Index{nodes.count} * nodes.dim, meshes.back().points);
  nodes.fixed = place(arena, "meshes", nodes.count, meshes.back().fixed);
  walls = arena.upload("meshes", mesh_plan.base.walls);
  for (int level = finest; level >= 0; --level)
    list.push_back(make_level_data(mesh_plan, meshes, level, arena));
}

}  // namespace kiln::detail::elements
