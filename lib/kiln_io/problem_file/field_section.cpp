#include "kiln_io/formula/analysis.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {
namespace {

using formula::Equation;

class FieldReader {
 public:
  FieldReader(const Reader& reader, formula::Model& model, ProblemFile& file)
      : reader_(reader), graph_(model.graph), file_(file), dim_(model.dim) {
    equation_(Term::body) = model.body;
  }

  Equation read(const Entry& field, int number) {
    field.allow({"capacity", "storage", "diffusion", "potential", "velocity", "source", "initial", "minimum",
                 "maximum", "exact", "boundary", "absolute_tolerance", "drift", "fixed", "sources"});
    equation_.name = field.name;
    if (const Entry* left = field.either("capacity", "storage")) {
      set(left->name == "capacity" ? Term::capacity : Term::storage, 0, *left, Allowed::fields);
    }
    if (const Entry* potential = field.find("potential")) {
      set(Term::potential, 0, *potential, Allowed::fields);
      set_isotropic(graph_.constant(1));
    }
    if (const Entry* diffusion = field.find("diffusion")) read_diffusion(*diffusion);
    if (const Entry* velocity = field.find("velocity")) set_by_axis(Term::velocity, *velocity);
    if (const Entry* drift = field.find("drift")) set_by_axis(Term::drift, *drift);
    if (const Entry* source = field.find("source")) set(Term::source, 0, *source, Allowed::gradients);
    if (const Entry* initial = field.find("initial")) {
      set(Term::initial, 0, *initial, Allowed::position_and_time);
      if (graph_[equation_(Term::initial)].uses.reduces_fields)
        initial->fail("uses a quantity of the fields, which would depend on this in a circle");
    }
    if (const Entry* exact = field.find("exact")) set(Term::exact, 0, *exact, Allowed::position_and_time);
    read_boundaries(field, reader_, file_.domain, equation_);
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

  void set_by_axis(Term term, const Entry& list) {
    for (int axis = 0; axis < dim_; ++axis) set(term, axis, list.by_axis(dim_)[axis], Allowed::gradients);
  }

  void set_isotropic(formula::Id diffusion) {
    for (int axis = 0; axis < dim_; ++axis) equation_(Term::diffusion, 4 * axis) = diffusion;
  }

  void read_diffusion(const Entry& diffusion) {
    if (diffusion.kind != Entry::Kind::list) {
      set_isotropic(reader_.expression(diffusion, Allowed::gradients, dim_));
      return;
    }
    const std::vector<Entry>& rows = diffusion.by_axis(dim_);
    for (int row = 0; row < dim_; ++row) {
      if (rows[0].kind != Entry::Kind::list) {
        set(Term::diffusion, 4 * row, rows[row], Allowed::gradients);
        continue;
      }
      for (int column = 0; column < dim_; ++column) {
        const Entry& entry = rows[row].by_axis(dim_)[column];
        set(Term::diffusion, 3 * row + column, entry, Allowed::gradients);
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

  const Reader& reader_;
  formula::Graph& graph_;
  ProblemFile& file_;
  int dim_;
  Equation equation_;
};

}  // namespace

void read_field(const Entry& field, const Reader& reader, formula::Model& model, ProblemFile& file) {
  model.equations.push_back(
      FieldReader(reader, model, file).read(field, static_cast<int>(model.equations.size())));
}

}  // namespace kiln::detail::io
