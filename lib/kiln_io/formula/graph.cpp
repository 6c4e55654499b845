#include "kiln_io/formula/graph.hpp"

#include <algorithm>
#include <cstring>
#include <set>
#include <unordered_map>

#include "kiln_io/formula/error.hpp"

namespace kiln::detail::formula {
namespace {

// Beyond this, repeated products lose more digits than pow does.
constexpr double largest_cheap_exponent = 16;

bool is_transcendental(Op op) {
#define KILN_MATCHES(name, result) op == Op::name ||
  return KILN_TRANSCENDENTAL_OPERATIONS(KILN_MATCHES) op == Op::atan2;
#undef KILN_MATCHES
}

bool commutes(Op op) {
  return op == Op::add || op == Op::multiply || op == Op::chain || op == Op::equal || op == Op::not_equal;
}

Uses uses_of_map(const Map& map) {
  Uses uses;
  for (int axis = 0; axis < map.domain.dim(); ++axis) {
    if (!map.varies_along(axis)) continue;
    uses.axes |= 1U << axis;
    uses.piecewise |= !map.at_nodes[axis];
  }
  uses.costly = uses.mapped = true;
  uses.within_cells = map.fit == Map::Fit::none;
  uses.slow = map.fit != Map::Fit::same_cells && uses.axes != 0;
  return uses;
}

}  // namespace

Uses& Uses::operator|=(const Uses& other) {
  variables |= other.variables;
  axes |= other.axes;
  time |= other.time;
  piecewise |= other.piecewise;
  switches |= other.switches;
  costly |= other.costly;
  mapped |= other.mapped;
  within_cells |= other.within_cells;
  slow |= other.slow;
  parameter |= other.parameter;
  quantity |= other.quantity;
  reduces_fields |= other.reduces_fields;
  past_here |= other.past_here;
  rate |= other.rate;
  record |= other.record;
  return *this;
}

Id Graph::constant(double value) {
  Node node;
  node.value = value == 0 ? 0 : value;  // one zero, without a sign
  return intern(node);
}

Id Graph::leaf(Op op, int index) {
  Node node;
  node.op = op;
  node.index = index;
  node.uses.time = op == Op::time;
  if (op == Op::coordinate) node.uses.axes = 1U << index;
  node.uses.within_cells = op == Op::coordinate;
  if (op == Op::variable) node.uses.variables = std::uint64_t{1} << index;
  if (op == Op::map) node.uses = uses_of_map(*data_.maps[index]);
  node.uses.rate = op == Op::rate;
  node.uses.record = op == Op::record;
  node.uses.past_here = op == Op::rate || op == Op::record;
  if (op == Op::scalar && scalars_[index].kind == Scalar::Kind::parameter) {
    node.uses.parameter = true;
    node.value = scalars_[index].start;
  } else if (op == Op::scalar) {
    const Uses& within = scalars_[index].mentions;
    node.uses.quantity = true;
    node.uses.reduces_fields = within.variables != 0 || within.reduces_fields;
    node.uses.rate = within.rate;
    node.uses.record = within.record;
  }
  return intern(node);
}

Id Graph::scalar(const Scalar& scalar) {
  const auto key = [](const Scalar& of) {
    return std::tie(of.kind, of.of, of.where, of.point, of.field, of.wall);
  };
  const auto is_equal = [&](const Scalar& known) { return key(known) == key(scalar); };
  const auto known = scalar.kind == Scalar::Kind::parameter
                         ? scalars_.end()
                         : std::find_if(scalars_.begin(), scalars_.end(), is_equal);
  const auto number = static_cast<int>(known - scalars_.begin());
  if (known == scalars_.end()) scalars_.push_back(scalar);
  return leaf(Op::scalar, number);
}

void Graph::place_scalars(const std::string& place) {
  for (auto scalar = scalars_.rbegin(); scalar != scalars_.rend() && scalar->place.empty(); ++scalar)
    scalar->place = place;
}

std::vector<int> Graph::scalars_of(const std::vector<Id>& roots, bool nested) const {
  std::set<int> found;
  for (std::vector<Id> open = roots; !open.empty();) {
    open.erase(std::remove(open.begin(), open.end(), absent), open.end());
    for (const Id id : order(std::exchange(open, {}))) {
      if (nodes_[id].op != Op::scalar || !found.insert(nodes_[id].index).second || !nested) continue;
      const Scalar& scalar = scalars_[nodes_[id].index];
      open.insert(open.end(), {scalar.of, scalar.where, scalar.point[0], scalar.point[1], scalar.point[2]});
    }
  }
  return {found.begin(), found.end()};
}

Id Graph::rewrite(Id root, const std::function<Id(Id)>& replacement) {
  if (root == absent) return absent;
  std::unordered_map<Id, Id> copies = {{absent, absent}};
  for (const Id id : order({root})) {
    const Node node = nodes_[id];
    const auto operand = [&](int i) { return copies.at(node.operands[i]); };
    const Id given = replacement(id);
    copies[id] =
        given != absent ? given : (node.height == 0 ? id : make(node.op, operand(0), operand(1), operand(2)));
  }
  return copies.at(root);
}

Id Graph::make(Op op, Id a, Id b, Id c) {
  const auto fixed = [&](Id id) { return id == absent || is_constant(id); };
  const auto value = [&](Id id) { return id == absent ? 0 : nodes_[id].value; };
  if (fixed(a) && fixed(b) && fixed(c)) {
    // Rounded as it would be at run time, so that r^3 - x^3 is zero at x = r.
    if (op == Op::pow && is_cheap_exponent(b)) return expand_power(a, value(b));
    return constant(start_of({op, {a, b, c}, 0, 0, 0, {}}));
  }
  // A parameter that is zero switches a term off, even one that is not finite, as a constant does.
  const auto is_off = [&](Id id) {
    return nodes_[id].uses.parameter && nodes_[id].uses.is_steady() && value(id) == 0;
  };
  if (op == Op::multiply && (is_off(a) || is_off(b))) op = Op::chain;
  if (commutes(op) && a > b) std::swap(a, b);
  if (const Id simpler = simplify(op, a, b, c); simpler != absent) return simpler;

  Node node;
  node.op = op;
  node.operands = {a, b, c};
  node.uses = uses_of(node);
  if (node.uses.is_steady()) node.value = start_of(node);
  for (const Id operand : node.operands) {
    if (operand != absent) node.height = std::max(node.height, nodes_[operand].height + 1);
  }
  return intern(node);
}

Id Graph::make_reduced(Op op, Id a, Id b, Id c) {
  if (op == Op::divide && is_constant(b)) {
    // Only a reciprocal that leaves u/K at 1 for u = K. Position and time keep their exact ties, which only
    // that of a power of two does.
    const double reciprocal = 1 / nodes_[b].value;
    int exponent = 0;
    const bool is_exact = std::abs(std::frexp(reciprocal, &exponent)) == 0.5;
    if (std::isnormal(reciprocal) && reciprocal * nodes_[b].value == 1 &&
        (is_exact || nodes_[a].uses.variables != 0))
      return make(Op::multiply, a, constant(reciprocal));
  }
  return op == Op::pow && is_cheap_exponent(b) ? expand_power(a, nodes_[b].value) : make(op, a, b, c);
}

Id Graph::simplify(Op op, Id a, Id b, Id c) {
  switch (op) {
    case Op::negate:
      return nodes_[a].op == Op::negate ? nodes_[a].operands[0] : absent;
    case Op::add:
      if (equals(a, 0)) return b;
      return equals(b, 0) ? a : absent;
    case Op::subtract:
      if (equals(a, 0)) return make(Op::negate, b);
      return equals(b, 0) ? a : absent;
    case Op::multiply:
    case Op::chain:
      return is_constant(b) ? simplify_product(op, b, a) : simplify_product(op, a, b);
    case Op::divide:
      return equals(a, 0) || equals(b, 1) ? a : absent;
    case Op::pow:
      if (equals(b, 0)) return constant(1);
      return equals(b, 1) ? a : absent;
    case Op::select:
      if (is_constant(a)) return equals(a, 0) ? c : b;
      return b == c ? b : absent;
    default:
      return absent;
  }
}

// If either factor is a constant, it is `a`.
Id Graph::simplify_product(Op op, Id a, Id b) {
  if (equals(a, 0)) return a;
  if (equals(a, 1)) return b;
  const auto is_plain = [&](Id id) {
    return nodes_[id].uses.is_steady() && std::isfinite(nodes_[id].value) && nodes_[id].value != 0;
  };
  const auto is_off = [&](Id id) { return nodes_[id].uses.is_steady() && nodes_[id].value == 0; };
  return op == Op::chain && (is_plain(a) || is_plain(b)) && !is_off(a) && !is_off(b)
             ? make(Op::multiply, a, b)
             : absent;
}

bool Graph::is_cheap_exponent(Id id) const {
  const double exponent = nodes_[id].value;
  return is_constant(id) && std::abs(exponent) <= largest_cheap_exponent &&
         4 * exponent == std::floor(4 * exponent);
}

Id Graph::expand_power(Id base, double exponent) {
  const int quarters = static_cast<int>(4 * std::abs(exponent));
  Id power = constant(1);
  Id factor = base;
  for (int whole = quarters / 4; whole > 0; whole /= 2) {
    if (whole % 2 == 1) power = make(Op::multiply, power, factor);
    if (whole > 1) factor = make(Op::multiply, factor, factor);
  }
  if (quarters % 4 >= 2) power = make(Op::multiply, power, make(Op::sqrt, base));
  if (quarters % 2 == 1) power = make(Op::multiply, power, make(Op::sqrt, make(Op::sqrt, base)));
  return exponent < 0 ? make(Op::divide, constant(1), power) : power;
}

Uses Graph::uses_of(const Node& node) const {
  Uses uses;
  for (const Id operand : node.operands) {
    if (operand != absent) uses |= nodes_[operand].uses;
  }
  const Op op = node.op;
  if (op == Op::random) {
    // The second operand is the position in units of the nodes, of which only the nearest counts.
    uses.mapped = uses.piecewise = uses.costly = uses.slow = true;
    uses.within_cells = nodes_[node.operands[0]].uses.within_cells || !data_.grid->is_cell_centred();
  }
  if (is_step(op) && uses.axes != 0) uses.piecewise = true;
  if ((is_step(op) || is_comparison(op)) && uses.variables != 0) uses.switches = true;
  if (op == Op::select && nodes_[node.operands[0]].uses.variables != 0) uses.switches = true;
  const bool slow =
      is_transcendental(op) || op == Op::table || (op == Op::pow && !is_cheap_exponent(node.operands[1]));
  if (slow && uses.axes != 0) uses.costly = true;
  const bool repeats = is_transcendental(op) && op != Op::atan2 && (uses.axes & (uses.axes - 1)) == 0;
  if (slow && uses.axes != 0 && !repeats) uses.slow = true;
  return uses;
}

double Graph::start_of(const Node& node) const {
  const auto value = [&](int i) { return node.operands[i] == absent ? 0 : nodes_[node.operands[i]].value; };
  if (node.op == Op::table) return table(node.operands[1])(value(0), static_cast<int>(value(2)));
  return apply(node.op, value(0), value(1), value(2));
}

Id Graph::intern(const Node& node) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &node.value, sizeof bits);
  const auto key = std::make_tuple(node.op, node.operands, node.index, bits);
  if (const auto found = known_.find(key); found != known_.end()) return found->second;
  const Id id = static_cast<Id>(nodes_.size());
  if (id == max_nodes) {
    throw FormulaError("the formulas and their derivatives have more than " + std::to_string(max_nodes) +
                       " operations");
  }
  nodes_.push_back(node);
  known_.emplace(key, id);
  return id;
}

std::vector<Id> Graph::order(const std::vector<Id>& roots, const std::function<bool(Id)>& is_known) const {
  std::vector<Id> ordered;
  std::vector<bool> done(nodes_.size());
  std::vector<Id> path(roots.rbegin(), roots.rend());
  while (!path.empty()) {
    const Id id = path.back();
    // The tallest operand first: the others then need not wait in registers.
    Id next = absent;
    for (const Id operand : nodes_[id].operands) {
      if (operand == absent || done[operand] || (is_known && is_known(operand))) continue;
      if (next == absent || nodes_[operand].height > nodes_[next].height) next = operand;
    }
    if (next != absent) {
      path.push_back(next);
      continue;
    }
    if (!done[id]) ordered.push_back(id);
    done[id] = true;
    path.pop_back();
  }
  return ordered;
}

std::vector<Node> Graph::steps(Id root) const {
  std::vector<Node> list;
  std::unordered_map<Id, int> step_of = {{absent, 0}};
  for (const Id id : order({root})) {
    step_of[id] = static_cast<int>(list.size());
    Node& step = list.emplace_back(nodes_[id]);
    if (step.op == Op::table) step.index = static_cast<int>(nodes_[step.operands[1]].value);
    for (Id& operand : step.operands) operand = step_of.at(operand);
  }
  return list;
}

Data Graph::data_of(const std::vector<Id>& roots) const {
  Data used;
  used.tables.resize(data_.tables.size());
  used.maps.resize(data_.maps.size());
  for (const Id id : order(roots)) {
    const Node& node = nodes_[id];
    if (node.op == Op::map) used.maps[node.index] = data_.maps[node.index];
    if (node.op != Op::table) continue;
    const int number = static_cast<int>(nodes_[node.operands[1]].value);
    used.tables[number] = data_.tables[number];
  }
  return used;
}

HostFunction::HostFunction(const Graph& graph, Id root, const Region& region)
    : steps_(graph.steps(root)), values_(steps_.size()) {
  const Data data = graph.data_of({root});
  offsets_ = data.offsets(region);
  data_ = std::make_shared<std::vector<double>>(offsets_.back());
  data.load(region, data_->data());
  for (Node& step : steps_) {
    if (step.op == Op::map) step.index += static_cast<int>(data.tables.size());
  }
}

double HostFunction::operator()(const std::array<double, 4>& point, double time, const double* scalars,
                                const double* fields) {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const Node& step = steps_[i];
    if (step.op == Op::map) {
      values_[i] = Lattice(data_->data() + offsets_[step.index])(point[0], point[1], point[2]);
    } else if (step.op == Op::table) {
      Curve curve(data_->data() + offsets_[step.index]);
      values_[i] = curve(values_[step.operands[0]], static_cast<int>(values_[step.operands[2]]));
    } else if (step.height > 0) {
      values_[i] =
          apply(step.op, values_[step.operands[0]], values_[step.operands[1]], values_[step.operands[2]]);
    } else if (step.op == Op::time) {
      values_[i] = time;
    } else if (step.op == Op::scalar && scalars != nullptr) {
      values_[i] = scalars[step.index];
    } else if (step.op == Op::variable && fields != nullptr) {
      values_[i] = gradient_of(step.index) < 0 ? fields[field_of(step.index)] : 0;
    } else {
      values_[i] = step.op == Op::coordinate ? point[step.index] : step.value;
    }
  }
  return values_.back();
}

}  // namespace kiln::detail::formula
