#include "kiln_io/formula/analysis.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

using formula::Equation;

class FieldReader {
 public:
  FieldReader(const Reader& reader, formula::Model& model, ProblemFile& file)
      : reader_(reader), graph_(model.graph), file_(file), dim_(model.dim) {}

  Equation read(const Entry& field, int number) {
    field.allow({"capacity", "storage", "diffusion", "potential", "velocity", "source", "initial", "minimum",
                 "maximum", "exact", "boundary", "absolute_tolerance"});
    equation_.name = field.name;
    if (const Entry* left = field.either("capacity", "storage")) {
      set(left->name == "capacity" ? Term::capacity : Term::storage, 0, *left, Allowed::fields);
    }
    if (const Entry* potential = field.find("potential")) {
      set(Term::potential, 0, *potential, Allowed::fields);
      set_isotropic(graph_.constant(1));
    }
    if (const Entry* diffusion = field.find("diffusion")) read_diffusion(*diffusion);
    if (const Entry* velocity = field.find("velocity")) {
      for (int axis = 0; axis < dim_; ++axis)
        set(Term::velocity, axis, velocity->by_axis(dim_)[axis], Allowed::fields);
    }
    if (const Entry* source = field.find("source")) set(Term::source, 0, *source, Allowed::gradients);
    if (const Entry* initial = field.find("initial"))
      set(Term::initial, 0, *initial, Allowed::position_and_time);
    if (const Entry* exact = field.find("exact")) set(Term::exact, 0, *exact, Allowed::position_and_time);
    if (const Entry* boundary = field.find("boundary")) read_boundary(*boundary);
    read_bounds(field);
    if (const Entry* tolerance = field.find("absolute_tolerance")) {
      std::vector<double>& all = file_.options.time.absolute_tolerance;
      all.resize(number + 1);
      all[number] = reader_.positive(*tolerance);
    }
    return equation_;
  }

 private:
  void set(Term term, int component, const Entry& entry, Allowed allowed) {
    equation_(term, component) = reader_.expression(entry, allowed, dim_);
  }

  void set_isotropic(formula::Id diffusion) {
    for (int axis = 0; axis < dim_; ++axis) equation_(Term::diffusion, 4 * axis) = diffusion;
  }

  void read_diffusion(const Entry& diffusion) {
    if (diffusion.kind != Entry::Kind::list) {
      set_isotropic(reader_.expression(diffusion, Allowed::fields, dim_));
      return;
    }
    const std::vector<Entry>& rows = diffusion.by_axis(dim_);
    for (int row = 0; row < dim_; ++row) {
      if (rows[0].kind != Entry::Kind::list) {
        set(Term::diffusion, 4 * row, rows[row], Allowed::fields);
        continue;
      }
      for (int column = 0; column < dim_; ++column) {
        const Entry& entry = rows[row].by_axis(dim_)[column];
        set(Term::diffusion, 3 * row + column, entry, Allowed::fields);
        if (column >= row) continue;
        formula::Id& below = equation_(Term::diffusion, 3 * row + column);
        const formula::Id above = equation_(Term::diffusion, 3 * column + row);
        if (!same_product(graph_, above, below)) {
          entry.fail("the matrix must be symmetric; write the same formula as in " +
                     rows[column].items[row].path);
        }
        below = above;
      }
    }
  }

  void read_bounds(const Entry& field) {
    if (const Entry* minimum = field.find("minimum")) equation_.minimum = reader_.number(*minimum);
    if (const Entry* maximum = field.find("maximum")) equation_.maximum = reader_.number(*maximum);
    if (equation_.minimum > equation_.maximum) {
      field.require("minimum").fail(show(equation_.minimum) + " is above the maximum, " +
                                    show(equation_.maximum));
    }
  }

  void read_boundary(const Entry& boundary) {
    const std::vector<std::string> sides = boundary_keys(3);
    boundary.allow(sides, "side");
    const Entry* all = boundary.find("all");
    const Condition common = all == nullptr ? Condition{} : read_condition(*all);
    bool has_walls = false;
    for (int side = 0; side < 6; ++side) {
      const int axis = side / 2;
      const bool is_wall = axis < dim_ && !file_.domain.axis(axis).periodic;
      has_walls |= is_wall;
      Condition condition = file_.domain.is_wall(static_cast<Side>(side)) ? common : Condition{};
      if (const Entry* named = boundary.find(sides[side])) {
        if (axis >= dim_) named->fail("a " + std::to_string(dim_) + "D grid has no " + "xyz"[axis] + " axis");
        if (!is_wall) named->fail(std::string{"xyz"[axis]} + " is periodic, so it has no walls");
        condition = read_condition(*named);
        if (condition.kind == Wall::value && !file_.domain.is_wall(static_cast<Side>(side))) {
          named->fail(
              "this side is the axis of symmetry, where no value can be given; start the grid off the axis");
        }
      }
      equation_.walls[side] = condition.kind;
      equation_(Term::boundary, side) = condition.id;
    }
    if (all != nullptr && !has_walls) all->fail("every axis is periodic, so there are no walls");
  }

  struct Condition {
    Wall kind = Wall::flux;
    formula::Id id = formula::absent;
  };

  Condition read_condition(const Entry& wall) const {
    const std::string wanted = "{ value = ... } or { flux = ... }";
    if (wall.kind != Entry::Kind::table) wall.fail_expecting(wanted);
    wall.allow({"value", "flux"});
    const Entry* given = wall.either("value", "flux");
    if (given == nullptr) wall.fail("is empty; expected " + wanted);
    if (given->name == "flux") return {Wall::flux, reader_.expression(*given, Allowed::fields, dim_)};
    return {Wall::value, reader_.expression(*given, Allowed::position_and_time, dim_)};
  }

  const Reader& reader_;
  formula::Graph& graph_;
  ProblemFile& file_;
  int dim_;
  Equation equation_;
};

}  // namespace

std::vector<std::string> boundary_keys(int dim) {
  constexpr const char* sides[] = {"x_lower", "x_upper", "y_lower", "y_upper", "z_lower", "z_upper"};
  std::vector<std::string> keys(sides, sides + 2 * dim);
  keys.emplace_back("all");
  return keys;
}

void read_field(const Entry& field, const Reader& reader, formula::Model& model, ProblemFile& file) {
  model.equations.push_back(
      FieldReader(reader, model, file).read(field, static_cast<int>(model.equations.size())));
}

}  // namespace kiln::detail::io
