#include "kiln_io/problem_file/element_file.hpp"

#include <algorithm>
#include <utility>

#include "kiln_io/problem_file/sections.hpp"
#include "kiln_io/readers/gmsh.hpp"

namespace kiln::detail::io {
namespace {

using formula::absent;
using formula::quote;
using Names = std::vector<std::string>;

void forbid(const Entry& table, const Names& keys, const std::string& why) {
  for (const std::string& key : keys) {
    if (const Entry* entry = table.find(key)) entry->fail(why);
  }
}

// For the readers of other files, which do not know these keys.
Entry without(Entry table, const Names& keys) {
  const auto listed = [&](const Entry& entry) {
    return std::count(keys.begin(), keys.end(), entry.name) > 0;
  };
  table.items.erase(std::remove_if(table.items.begin(), table.items.end(), listed), table.items.end());
  return table;
}

class ElementReader {
 public:
  explicit ElementReader(const Entry& document)
      : document_(document),
        field_(declared_fields(document).front()),
        energy_(document.find("energy")),
        not_here_(std::string("does not apply to a problem with ") +
                  (energy_ != nullptr ? "an [energy]" : "a [mesh]")),
        reader_(document, declared_fields(document), model_.graph, &file_.warnings) {}

  ElementFile read() && {
    forbid(document_, {"time"}, not_here_ + ", which is steady");
    document_.allow({"parameters", "mesh", "grid", "energy", "fields", "solver", "output", "tables", "maps"},
                    "table");
    if (declared_fields(document_).size() > 1)
      declared_fields(document_)[1].fail("a second field " + not_here_);
    file_.field = field_.name;
    if (const Entry* solver = document_.find("solver")) read_options(*solver);
    const Entry* base = document_.either("mesh", "grid");
    if (base == nullptr) document_.fail("the table [grid] or [mesh] is missing");
    read_base(*base);
    read_terms();
    read_boundaries();
    file_.program =
        field_.blame<formula::FormulaError>([&] { return compile(model_.graph, terms_, model_.dim); });
    try {
      file_.mesh_plan.emplace(base_.mesh, options_, file_.program.traits);
    } catch (const Error& error) {
      throw Failure(document_.text, error.status());
    }
    if (const Entry* output = document_.find("output")) read_results(*output);
    return std::move(file_);
  }

 private:
  void read_options(const Entry& solver) {
    forbid(solver, {"window", "hierarchy", "nested_iteration", "krylov", "ilu", "fixed_work", "richardson"},
           not_here_);
    solver.allow({"method", "order", "extrapolations", "tolerance", "memory", "cycle", "sweeps"});
    if (const Entry* method = solver.find("method")) method->choice({"auto", "newton"});
    Options common;
    read_solver(without(solver, {"order", "extrapolations"}), reader_, common);
    if (solver.find("tolerance") != nullptr) options_.tolerance = common.tolerance;
    options_.cycle = common.multigrid.cycle;
    options_.sweeps = common.multigrid.sweeps;
    file_.memory = common.memory;

    const Entry* steps = solver.either("order", "extrapolations");
    if (steps != nullptr && steps->name == "order") {
      int order = 2;
      read_order(solver, reader_, order);
      options_.extrapolations = order == 4 ? 1 : 0;
    } else if (steps != nullptr) {
      options_.extrapolations = reader_.integer(*steps, 0, 2);
      if (options_.extrapolations == 2 && energy_ == nullptr) steps->fail("a second step needs an [energy]");
    }
  }

  void read_base(const Entry& table) {
    options_.refinements = options_.extrapolations;
    reader_.read_integer(table, "refinements", options_.refinements, 0, 30);
    if (options_.refinements < options_.extrapolations) {
      table.require("refinements")
          .fail("must be at least " + std::to_string(options_.extrapolations) +
                ", as each step of extrapolation needs a coarser mesh");
    }
    if (table.name == "mesh") {
      table.allow({"file", "refinements"});
      base_ = read_gmsh(table.require("file").file_beside(document_.text));
      file_.warnings.insert(file_.warnings.end(), base_.warnings.begin(), base_.warnings.end());
    } else {
      read_box(table);
    }
    model_.dim = base_.mesh.dim;
  }

  void read_box(const Entry& grid) {
    const Domain domain = read_grid(without(grid, {"refinements"}), reader_);
    base_.mesh = grid.blame<Error>([&] { return elements::triangulate(domain); });
    base_.names = boundary_keys(domain.dim());
    base_.names.pop_back();  // "all" is no group of faces
    for (int axis = 0; axis < domain.dim(); ++axis)
      lattice_.push_back((Index{domain.axis(axis).cells} << options_.refinements) + 1);
  }

  // A field's keys mean what they do on a grid, so the reader of those takes them, on a box of one cell.
  formula::Equation read_as_on_grid(const Entry& field) {
    ProblemFile box(document_.text, Domain(std::vector<Axis>(model_.dim), Geometry::cartesian));
    read_field(field, reader_, model_, box);
    formula::Equation equation = model_.equations.back();
    model_.equations.clear();
    return equation;
  }

  void read_terms() {
    forbid(field_, {"capacity", "storage", "potential", "velocity", "minimum", "maximum"}, not_here_);
    if (const Entry* initial = field_.find("initial");
        initial != nullptr && initial->kind == Entry::Kind::table) {
      initial->fail("a file " + not_here_ + "; give a formula");
    }
    const formula::Equation equation = read_as_on_grid(without(field_, {"boundary"}));
    terms_.initial = equation(Term::initial);
    if (equation(Term::exact) != absent) file_.exact.emplace(model_.graph, equation(Term::exact));
    if (energy_ != nullptr) {
      forbid(field_, {"diffusion", "source"}, not_here_ + "; write it into energy.density");
      energy_->allow({"density"});
      terms_.density = reader_.expression(energy_->require("density"), Allowed::gradients, model_.dim);
      if (model_.graph[terms_.density].uses.variables == 0)
        energy_->require("density").fail("does not depend on the field");
      return;
    }
    field_.require("diffusion");
    terms_.diffusion = {equation(Term::diffusion, 0), equation(Term::diffusion, 1),
                        equation(Term::diffusion, 4)};
    terms_.source = equation(Term::source);
    if (terms_.source != absent && model_.graph[terms_.source].uses.variables > 1) {
      field_.require("source").fail("a derivative in the source " + not_here_);
    }
  }

  // Returns the number of its boundary. Equal conditions share one.
  int add_condition(const Entry& condition, std::vector<SimplexMesh::Boundary>& boundaries) {
    Entry field;
    field.items.emplace_back().name = "boundary";
    field.items[0].items.emplace_back(condition).name = "all";
    const formula::Equation equation = read_as_on_grid(field);
    for (std::size_t n = 0; n < boundaries.size(); ++n) {
      if (boundaries[n].kind == equation.walls[0] && terms_.boundaries[n] == equation(Term::boundary))
        return static_cast<int>(n);
    }
    boundaries.push_back({equation.walls[0], {}});
    terms_.boundaries.push_back(equation(Term::boundary));
    return static_cast<int>(boundaries.size()) - 1;
  }

  void read_boundaries() {
    const std::vector<SimplexMesh::Boundary> groups = std::exchange(base_.mesh.boundaries, {});
    const Entry* table = field_.find("boundary");
    if (table == nullptr) return;
    Names names = base_.names;
    names.emplace_back("all");
    table->allow(names, lattice_.empty() ? "physical curve" : "side");

    const int dim = model_.dim;
    std::map<std::array<int, 2>, std::pair<int, const Entry*>> owners;
    const Entry* all = nullptr;
    for (const Entry& condition : table->members()) {
      const std::size_t group = std::find(names.begin(), names.end(), condition.name) - names.begin();
      if (group == groups.size()) {
        all = &condition;
        continue;
      }
      const int number = add_condition(condition, base_.mesh.boundaries);
      const std::vector<int>& nodes = groups[group].faces;
      if (nodes.empty())
        condition.fail("the mesh has no lines in this group; version 2.2 loses them with -save_all");
      for (std::size_t i = 0; i < nodes.size(); i += dim) {
        const std::array<int, 2> face = {imin(nodes[i], nodes[i + dim - 1]),
                                         imax(nodes[i], nodes[i + dim - 1])};
        const auto [first, owner] = owners.try_emplace(face, number, &condition).first->second;
        if (first != number)
          condition.fail("shares an edge with " + quote(owner->name) + ", which has another condition");
      }
    }
    if (all != nullptr) {
      const int number = add_condition(*all, base_.mesh.boundaries);
      const std::vector<elements::Face> faces = elements::sorted_faces(base_.mesh);
      for (const elements::Face& face : faces) {
        const auto [begin, end] = std::equal_range(faces.begin(), faces.end(), face);
        if (end - begin == 1) owners.try_emplace(face.nodes, number, all);
      }
    }
    for (const auto& [face, owner] : owners) {
      std::vector<int>& nodes = base_.mesh.boundaries[owner.first].faces;
      nodes.insert(nodes.end(), face.begin(), face.begin() + dim);
    }
  }

  void read_results(const Entry& output) {
    forbid(output, {"every", "times"}, not_here_ + ", which is steady");
    output.allow({"probes", "file", "range"});
    file_.snapshots = read_final_snapshot(output, reader_, {}, {field_.name}, 0);
    file_.snapshots.lattice = lattice_;
    const std::vector<Axis> anywhere(model_.dim, Axis{1, -1e100, 1e100, false, {}});
    file_.probes = find_spots(file_.mesh_plan->base, read_probes(output, reader_, anywhere));
    for (std::size_t n = 0; n < file_.probes.size(); ++n) {
      if (file_.probes[n].cell == elements::none)
        output.require("probes").items[n].fail("the point is outside the mesh");
    }
  }

  const Entry& document_;
  const Entry& field_;
  const Entry* energy_;
  std::string not_here_;
  ElementFile file_;
  formula::Model model_;
  Reader reader_;
  NamedMesh base_;
  std::vector<Index> lattice_;  ///< for Snapshots
  ElementOptions options_;
  formula::ElementTerms terms_;
};

}  // namespace

ElementFile read_element_file(const Entry& document) { return ElementReader(document).read(); }

}  // namespace kiln::detail::io
