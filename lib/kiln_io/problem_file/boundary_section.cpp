// A field's `boundary`, `fixed` and `sources`.

#include <algorithm>

#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

using Kind = kiln::Region::Kind;

class BoundaryReader {
 public:
  BoundaryReader(const Reader& reader, const Domain& domain, formula::Equation& equation)
      : reader_(reader), domain_(domain), equation_(equation), dim_(domain.dim()) {}

  void read_walls(const Entry& boundary) {
    Entry sides = boundary;
    sides.items.clear();
    for (const Entry& member : boundary.members()) {
      if (is_patch(member)) {
        read_patch(member);
      } else {
        sides.items.push_back(member);
      }
    }
    std::vector<std::string> keys = side_names();
    keys.emplace_back("all");
    sides.allow(keys, "side");
    const Entry* all = sides.find("all");
    const Condition common = all == nullptr ? Condition{} : read_condition(*all, {});
    bool has_walls = false;
    for (int side = 0; side <= surface_label; ++side) {
      has_walls |= absence(side).empty();
      Condition condition = is_boundary(side) ? common : Condition{};
      if (const Entry* named = sides.find(keys[side])) {
        if (!absence(side).empty()) named->fail(absence(side));
        condition = read_condition(*named, {});
        if (condition.kind == Wall::value && !is_boundary(side)) {
          named->fail(
              "this side is the axis of symmetry, where no value can be given; start the grid off the axis");
        }
      }
      equation_.walls[side] = condition.kind;
      equation_(Term::boundary, side) = condition.id;
    }
    if (all != nullptr && !has_walls) all->fail("every axis is periodic, so there are no walls");
  }

  void read_fixed(const Entry& fixed) {
    require_table(fixed, R"({ where = "x < 0.1", value = 1 })");
    fixed.allow({"where", "value"});
    check_name(fixed);
    add(fixed, {fixed.name, Kind::fixed},
        reader_.expression(fixed.require("value"), Allowed::position_and_time, dim_));
  }

  void read_source(const Entry& source) {
    require_table(source, "{ at = [0.5, 0.5], total = 1 }");
    source.allow({"at", "where", "total"});
    const Entry* place = source.either("at", "where");
    if (place == nullptr) source.fail("needs 'at', a point, or 'where', a condition");
    const formula::Id total = reader_.expression(source.require("total"), Allowed::time, dim_);
    kiln::Region region{source.name, Kind::source};
    if (place->name == "where") return add(source, region, total);
    for (const Entry& coordinate : place->by_axis(dim_)) region.at.push_back(reader_.number(coordinate));
    equation_.regions.push_back({region, formula::absent, total});
  }

 private:
  struct Condition {
    Wall kind = Wall::flux;
    formula::Id id = formula::absent;
  };

  static bool is_reserved(const std::string& name) {
    const std::vector<std::string> sides = side_names();
    return name == "all" || std::count(sides.begin(), sides.end(), name) > 0;
  }

  // Without either key, another name is more likely a side that is misspelt.
  static bool is_patch(const Entry& member) {
    return member.kind == Entry::Kind::table &&
           (member.find("where") != nullptr || member.find("on") != nullptr);
  }

  static void require_table(const Entry& entry, const std::string& example) {
    if (entry.kind != Entry::Kind::table) entry.fail_expecting("a table such as " + example);
  }

  bool is_boundary(int side) const {
    return side == surface_label ? equation_.has(Term::body) : domain_.is_wall(static_cast<Side>(side));
  }

  // Why the grid has no such side; empty if it has.
  std::string absence(int side) const {
    if (side == surface_label) return is_boundary(side) ? "" : "there is no surface without grid.domain";
    const int axis = side / 2;
    if (axis >= dim_) return "a " + std::to_string(dim_) + "D grid has no " + "xyz"[axis] + " axis";
    return domain_.axis(axis).periodic ? std::string{"xyz"[axis]} + " is periodic, so it has no walls" : "";
  }

  // It is a key of the summary's `inflow`.
  void check_name(const Entry& entry) const {
    if (is_reserved(entry.name))
      entry.fail("a patch or a fixed region needs a name of its own; 'on' limits a patch to one wall");
    for (const formula::RegionTerms& other : equation_.regions) {
      if (other.region.name == entry.name && other.region.kind != Kind::source)
        entry.fail("a patch of this field has the same name");
    }
  }

  void read_patch(const Entry& patch) {
    check_name(patch);
    const Condition condition = read_condition(patch, {"where", "on"});
    kiln::Region region{patch.name, condition.kind == Wall::value ? Kind::value_patch : Kind::flux_patch};
    if (const Entry* on = patch.find("on")) {
      const int side = on->choice(side_names());
      if (!absence(side).empty()) on->fail(absence(side));
      if (!is_boundary(side)) on->fail("this side is the axis of symmetry, and no wall");
      region.on = static_cast<Side>(side);
    }
    add(patch, region, condition.id);
  }

  void add(const Entry& entry, const kiln::Region& region, formula::Id amount) {
    equation_.regions.push_back({region, reader_.condition(entry.require("where"), dim_), amount});
  }

  Condition read_condition(const Entry& wall, std::vector<std::string> keys) const {
    const std::string wanted = "{ value = ... } or { flux = ... }";
    if (wall.kind != Entry::Kind::table) wall.fail_expecting(wanted);
    keys.insert(keys.begin(), {"value", "flux"});
    wall.allow(keys);
    const Entry* given = wall.either("value", "flux");
    if (given == nullptr)
      wall.fail(wall.items.empty() ? "is empty; expected " + wanted : "needs a 'value' or a 'flux'");
    if (given->name == "flux") return {Wall::flux, reader_.expression(*given, Allowed::gradients, dim_)};
    return {Wall::value, reader_.expression(*given, Allowed::position_and_time, dim_)};
  }

  const Reader& reader_;
  const Domain& domain_;
  formula::Equation& equation_;
  int dim_;
};

}  // namespace

std::vector<std::string> side_names() {
  return {"x_lower", "x_upper", "y_lower", "y_upper", "z_lower", "z_upper", "surface"};
}

std::vector<std::string> boundary_keys(int dim) {
  std::vector<std::string> keys = side_names();
  keys.resize(std::size_t{2} * dim);
  keys.emplace_back("all");
  return keys;
}

std::vector<std::pair<std::string, int>> boundaries_of(const ProblemFile& file, int field) {
  const Structure& structure = file.structure;
  std::vector<std::pair<std::string, int>> found;
  for (int side = 0; side <= surface_label; ++side) {
    if (side == surface_label ? structure.has(Term::body) : file.domain.is_wall(static_cast<Side>(side)))
      found.emplace_back(side_names()[side], side);
  }
  for (int number = 0; number < static_cast<int>(structure.regions.size()); ++number) {
    const kiln::Region& region = structure.regions[number];
    if (region.field == field && region.kind != Kind::source)
      found.emplace_back(region.name, first_region_label + number);
  }
  return found;
}

void read_boundaries(const Entry& field, const Reader& reader, const Domain& domain,
                     formula::Equation& equation) {
  BoundaryReader parts(reader, domain, equation);
  if (const Entry* boundary = field.find("boundary")) parts.read_walls(*boundary);
  for (const Entry& fixed : field.members_of("fixed")) parts.read_fixed(fixed);
  for (const Entry& source : field.members_of("sources")) parts.read_source(source);
}

}  // namespace kiln::detail::io
