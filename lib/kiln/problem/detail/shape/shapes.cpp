#include "kiln/problem/detail/shape/shapes.hpp"

#include <algorithm>
#include <bitset>
#include <limits>

#include "kiln/core/detail/profile.hpp"
#include "kiln/core/detail/require.hpp"
#include "kiln/grid/detail/launch/launch.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"
#include "kiln/problem/detail/equations.hpp"
#include "kiln/problem/detail/shape/marking.hpp"
#include "kiln/problem/detail/shape/pieces.hpp"

namespace kiln::detail {
namespace {

// A periodic axis may jump at its seam, and a control volume there reaches beyond the box.
std::vector<double> planes_of(const Structure& structure, const Domain& domain, int axis) {
  const Axis& line = domain.axis(axis);
  std::vector<double> planes = structure.jumps_known ? structure.body_planes[axis] : line.interfaces;
  const auto is_outside = [&](double x) { return !(x > line.lower && x < line.upper); };
  planes.erase(std::remove_if(planes.begin(), planes.end(), is_outside), planes.end());
  if (!line.periodic) return planes;
  planes.insert(planes.begin(), line.lower);
  std::vector<double> repeated;
  for (const double turns : {-1, 0, 1}) {
    for (const double x : planes) repeated.push_back(x + turns * domain.length(axis));
  }
  return repeated;
}

bool needs_anchors(const Structure& structure) {
  return structure.is_read_by_position ||
         std::any_of(structure.forms.begin(), structure.forms.end(), [](FieldForm form) {
           form[Term::body] = form[Term::exact] = {};
           return std::any_of(form.terms, form.terms + term_count,
                              [](const TermUse& use) { return use.axes != 0; });
         });
}

bool has_blocky_term(const Structure& structure) {
  return std::any_of(structure.forms.begin(), structure.forms.end(), [](const FieldForm& form) {
    return std::any_of(form.terms, form.terms + term_count, [](const TermUse& use) { return use.blocky; });
  });
}

// For a rank's nodes and the ghosts beside them. Those at the ends of the axis all count, since it may wrap.
ArrayView<const unsigned char> find_near_interfaces(const Domain& domain, const Layout& layout, int d,
                                                    Arena& arena) {
  const int first = layout.first(d) - 1;
  if (arena.counting()) return arena.take<unsigned char>("shape", layout.room(d));
  const int axis = domain.axis_of(d);
  const std::vector<double>& planes = domain.axis(axis).interfaces;
  const int spread = domain.is_cell_centred() ? 2 : 1;
  std::vector<unsigned char> is_near(layout.room(d), 1);
  for (int i = imax(first, 1); i <= layout.end(d) && i + spread <= domain.axis(axis).cells; ++i) {
    const double lower = domain.position(axis, i - 1), upper = domain.position(axis, i + spread);
    const double hair = 1e-6 * (upper - lower);
    const auto next = std::lower_bound(planes.begin(), planes.end(), lower - hair);
    is_near[i - first] = next != planes.end() && *next <= upper + hair ? 1 : 0;
  }
  return arena.upload("shape", is_near, -first);
}

int fluxes_on_surface(const FieldForm& form) {
  const bool has_own = has_bit(form.sides, surface_label) && form.walls[surface_label] == Wall::flux;
  const std::bitset<64> patches(form.patches.on[surface_label] & ~form.patches.valued);
  return static_cast<int>(patches.count()) + (has_own ? 1 : 0);
}

// Only the bits travel.
template <class T>
void fill_halo_of(Equations& equations, const ArrayView<T>& values, int planes = 1) {
  using Word = std::conditional_t<sizeof(T) == sizeof(float), float, double>;
  if (values != nullptr)
    fill_halo(equations.executor(), equations.layout(), view_as<Word>(values), planes * equations.fields());
}

// Whether diffusion may level a piece far faster than its sinks and fluxes do. A nonlinear problem may come
// to that later, but with a high contrast it needs the islands within its pieces more.
bool may_hold_weakly(const Equations& equations, int field) {
  constexpr double far_faster = 100, high_contrast = 50;
  if (!equations.stats().steady) return false;
  const FieldStats& found = equations.stats().fields[field];
  const ValueRange& diffusivity = found.diffusivity[0];
  if (!equations.structure().linear && !(diffusivity.smallest > 0 && diffusivity.contrast() > high_contrast))
    return true;
  const double length = equations.domain().length(0);
  return diffusivity.smallest >
         far_faster * length * (found.reaction.largest() * length + found.wall_loss.largest());
}

void run_pass(Equations& equations, ShapeJob::Pass pass, const ConstFieldsView& u) {
  for (int field = 0; field < equations.fields(); ++field) {
    equations.problem().run(equations.executor(), ShapeJob{equations.job(field, {}, u), pass},
                            equations.layout().box());
  }
}

}  // namespace

Shapes::Shapes(const CoefficientStats& stats, const Domain& domain, GridMetrics& metrics, Arena& arena) {
  const Structure& structure = stats.structure;
  const Layout& layout = metrics.layout;
  const int fields = structure.fields();
  for (int field = 0; field < fields; ++field)
    census_[field] = {layout.box().size(), stats.fixed.free_box(layout, field).size()};
  const auto is_source = [](const Region& region) { return region.kind == Region::Kind::source; };
  if (const Index count = std::count_if(structure.regions.begin(), structure.regions.end(), is_source);
      count > 0)
    sources_ = arena.take<TotalSource>("shape", count);
  if (!stats.is_shaped) return;

  Body& body = metrics.body;
  body.fields = fields;
  for (int field = 0; field < fields; ++field) {
    const FieldForm& form = structure.forms[field];
    body.slots = imax(body.slots, imin(fluxes_on_surface(form), Body::most_slots));
    body.has_crossings = body.has_crossings || form.has_value(surface_label) ||
                         form.patches.on[Patches::volume] != 0 ||
                         (domain.is_cell_centred() && stats.valued.sides[field] != 0);
  }
  const TermUse& use = structure.forms[0][Term::body];
  body.marks = layout.take<Marks>(arena, "shape", fields);
  body.volume = layout.take<float>(arena, "shape", fields);
  body.aperture = layout.take<float>(arena, "shape", Index{fields} * layout.dim);
  const bool is_cut = use.present && !use.voxelwise;
  if (is_cut && needs_anchors(structure)) body.anchor = layout.take<std::uint32_t>(arena, "shape", fields);
  const bool has_blocks = has_blocky_term(structure);
  for (int d = 0; is_cut && d < layout.dim; ++d) {
    const std::vector<double> planes = planes_of(structure, domain, domain.axis_of(d));
    plane_count_[d] = static_cast<int>(planes.size());
    if (!planes.empty()) planes_[d] = arena.upload("shape", planes);
    if (has_blocks) body.near_interface[d] = find_near_interfaces(domain, layout, d, arena);
  }
  if (body.slots > 0) take_elements(stats, domain, metrics, arena);
}

// A cut volume has a crossing on three of its edges at least, and four volumes share an edge. A plate between
// two planes may be too thin for the lines of the survey to see, and so may a small part of any shape.
void Shapes::take_elements(const CoefficientStats& stats, const Domain& domain, GridMetrics& metrics,
                           Arena& arena) {
  constexpr Index nodes_per_unseen = 16, least_unseen = 256;
  const Layout& layout = metrics.layout;
  Body& body = metrics.body;
  Index room = layout.pitch / nodes_per_unseen + least_unseen;
  for (int d = 0; stats.most_crossings && d < layout.dim; ++d) {
    const int crossings = imax((*stats.most_crossings)[domain.axis_of(d)], plane_count_[d]);
    room += layout.pitch / layout.room(d) * crossings * 4 / 3;
  }
  const Index slots = body.slots * layout.pitch;
  const bool is_list =
      stats.most_crossings && room * body.fields < std::numeric_limits<int>::max() &&
      room * sizeof(SurfaceElement) + layout.pitch * sizeof(int) < slots * sizeof(SurfaceElement);
  if (is_list) {
    body.elements = arena.take<SurfaceElement>("shape", room * body.fields);
    body.first_element = layout.take<int>(arena, "shape", body.fields);
    listed_elements_ = arena.take<Index>("shape", 1);
  } else {
    body.elements = arena.take<SurfaceElement>("shape", slots * body.fields, body.slots * layout.origin);
  }
}

std::vector<std::string> Shapes::build(Equations& equations, double t, const FieldsView& u) {
  std::vector<std::string> doubts;
  if (equations.stats().is_shaped) {
    const Timed timed("shape");
    cut(equations, u, doubts);
    for (int field = 0; field < equations.fields(); ++field) count(equations, field);
  }
  equations.set_initial(t, u);
  if (equations.structure().has(Term::body)) {
    find_pieces(equations, t, u);
    Kokkos::deep_copy(equations.executor().space(), u.view(), 0.0);
    equations.set_initial(t, u);
  }
  check_regions(equations, t, u);
  place_sources(equations, u);
  return doubts;
}

// It overwrites u.
void Shapes::find_pieces(Equations& equations, double t, const FieldsView& u) {
  const Timed timed("pieces");
  for (int field = 0; field < equations.fields(); ++field) {
    ShapeJob job{equations.job(field, {t}, u).with_only({Term::boundary, Term::source}),
                 ShapeJob::Pass::losses};
    job.form.extrapolates = job.form.resists = false;
    job.form.source_products = {};
    // What one field loses another may gain, and their sum floats.
    for (const Term term : {Term::boundary, Term::source}) {
      if (job.form[term].fields != 1U << field || job.form[term].gradients != 0) job.form[term] = {};
    }
    equations.problem().run(equations.executor(), job, equations.layout().box());
  }
  for (int field = 0; field < equations.fields(); ++field) {
    Census& census = census_[field];
    // A body in one piece is cut off from nothing.
    const auto apart = [&](const CutOff& found) {
      return found.pieces == 1 && found.nodes == census.free ? 0 : found.pieces;
    };
    const CutOff floating = mark_cut_off_pieces(equations.executor(), equations.metrics(), field, u);
    census.floats = floating.pieces > 0;
    census.cut_off_pieces = apart(floating);
    census.has_loose_pieces = may_hold_weakly(equations, field) &&
                              apart(count_pieces_without_value(equations.executor(), equations.metrics(),
                                                               field, u)) > census.cut_off_pieces;
  }
  fill_halo_of(equations, equations.metrics().body.marks);
}

void Shapes::cut(Equations& equations, const ConstFieldsView& u, std::vector<std::string>& doubts) const {
  const Layout& layout = equations.layout();
  const Body& body = equations.metrics().body;
  Reduction found;
  for (int field = 0; field < equations.fields(); ++field) {
    ShapeJob job{equations.job(field, {}, u), ShapeJob::Pass::cut};
    std::copy_n(planes_, 3, job.planes);
    std::copy_n(plane_count_, 3, job.plane_count);
    job.is_blocky = equations.structure().is_blocky;
    job.listed_elements = listed_elements_;
    found = equations.problem().run(equations.executor(), job, layout.box());
    require(found.sum[ShapeJob::unlisted] == 0,
            "the domain's surface passes through far more cells than a sample of it showed, and has outgrown "
            "the memory planned for it; refine the grid, or grade it (`grid.nodes`)");
  }
  // Each sharp corner may give one.
  if (found.sum[ShapeJob::thin] > 1 << layout.dim) {
    doubts.push_back("the domain has parts or gaps that are finer than the grid, the first near " +
                     std::string(equations.place(found.where).text) + "; refine or grade the grid there");
  }
  fill_halo_of(equations, body.marks);
  fill_halo_of(equations, body.volume);
  run_pass(equations, ShapeJob::Pass::hold, u);
  fill_halo_of(equations, body.marks);
  fill_halo_of(equations, body.anchor);
  run_pass(equations, ShapeJob::Pass::link, u);
  fill_halo_of(equations, body.aperture, layout.dim);
  for (int field = 0; field < equations.fields(); ++field)
    equations.executor().run(task(MarkFaces{equations.metrics(), field}, layout.box(), 4));
  fill_halo_of(equations, body.marks);
}

void Shapes::count(Equations& equations, int field) {
  Executor& executor = equations.executor();
  const Box box = equations.layout().box();
  const Reduction counts = executor.run(task(CountMarks{equations.metrics(), field}, box));
  require(counts.sum[CountMarks::shown] > 0,
          "the domain is empty: no node of the grid lies in it; check its condition, the box and the cells");
  const auto of = [&](CountMarks::Sum slot) { return static_cast<Index>(counts.sum[slot]); };
  census_[field] = {of(CountMarks::solid), of(CountMarks::free), of(CountMarks::held), of(CountMarks::cut)};
  for (int limit = equations.stats().valued.sides[field] != 0 ? label_count : 0; limit > 0;) {
    const Reduction found = executor.run(task(FindLabels{equations.metrics(), field, limit}, box));
    for (int label = 0; label < first_region_label; ++label)
      value_labels_[field] |= FindLabels::slot_of(found, label) > 0 ? std::uint64_t{1} << label : 0;
    limit = static_cast<int>(max(found.peak[FindLabels::highest_region], 0));
    value_labels_[field] |= limit > 0 ? std::uint64_t{1} << limit : 0;
  }
}

void Shapes::check_regions(Equations& equations, double t, const ConstFieldsView& u) const {
  const std::vector<Region>& regions = equations.structure().regions;
  for (int number = 0; number < static_cast<int>(regions.size()); ++number) {
    const Region& region = regions[number];
    if (region.kind == Region::Kind::source) continue;
    const int label = first_region_label + number;
    bool selects = Patches::has(value_labels_[region.field], label);
    if (region.kind == Region::Kind::flux_patch) {
      ResidualJob area{equations.job(region.field, {t}, u).with_only({Term::boundary}), {}};
      area.scope = {mark::solid, mark::solid, label};
      area.scope.unit_flux = true;
      selects = equations.problem()
                    .run(equations.executor(), area, equations.layout().box())
                    .sum[ResidualJob::net] > 0;
    }
    const bool is_fixed = region.kind == Region::Kind::fixed;
    require(selects,
            "the %s '%s' of '%s' selects nothing: it misses the %s, is finer than the grid, or lies under "
            "a later one",
            is_fixed ? "fixed region" : "patch", region.name.c_str(), equations.name(region.field),
            is_fixed ? "body" : "walls");
  }
}

bool Shapes::contains(Equations& equations, const std::array<double, 3>& point, const ConstFieldsView& u) {
  if (!equations.structure().has(Term::body)) return true;
  const Domain& domain = equations.domain();
  ShapeJob job{equations.job(0, {}, u), ShapeJob::Pass::locate};
  Box node = equations.layout().box();
  for (int axis = 0; axis < domain.dim(); ++axis) {
    job.point[domain.axis_of(axis)] = point[axis];
    node = node.with(domain.axis_of(axis), domain.cell_at(axis, point[axis]), 1);
  }
  return equations.problem().run(equations.executor(), job, node).sum[0] > 0;
}

}  // namespace kiln::detail
