#include "kiln_io/formula/interpreter.hpp"

#include "kiln/grid/detail/mixed_precision_array.hpp"
#include "kiln_io/formula/memo.hpp"
#include "kiln_io/formula/pairs.hpp"
#include "kiln_io/formula/vector_math.hpp"

#if !KILN_GPU

namespace kiln::detail::formula {
namespace {

// Enough for most problems, and small enough a frame that probing the stack costs nothing.
constexpr int few_registers = 16;

// The content of a register: a value for each site, or, if `lanes` is null, one for all.
struct Content {
  const double* lanes;
  double uniform;
};

double at(const double* lanes, int k) { return lanes[k]; }
double at(double uniform, int /*k*/) { return uniform; }

// `out` may be an operand too: each site reads its own values before it writes. The last vector overlaps the
// one before, so that no site is left to a scalar loop.
template <class Operation, class... Operands>
Content sweep(Operation operation, double* out, int count, Operands... operands) {
  if (count < lanes) {
    for (int k = 0; k < count; ++k) out[k] = operation(at(operands, k)...);
    return {out, 0};
  }
  const int last = count - lanes;
  double tail[lanes];
  KILN_SIMD
  for (int k = 0; k < lanes; ++k) tail[k] = operation(at(operands, last + k)...);
  const int whole = (count - 1) / lanes * lanes;
  KILN_SIMD
  for (int k = 0; k < whole; ++k) out[k] = operation(at(operands, k)...);
  KILN_SIMD
  for (int k = 0; k < lanes; ++k) out[last + k] = tail[k];
  return {out, 0};
}

template <class Operation>
Content map(Operation operation, double* out, int count, Content a) {
  if (a.lanes == nullptr) return {nullptr, operation(a.uniform)};
  return sweep(operation, out, count, a.lanes);
}

thread_local Memo memo;

template <class Operation>
Content map_costly(Operation operation, const Instruction& instruction, const Sites& sites, double* out,
                   Content a) {
  const int count = sites.count;
  if (!instruction.repeats || (sites.are_scattered() && a.lanes != nullptr))
    return map(operation, out, count, a);
  if (a.lanes == nullptr) return {nullptr, memo.apply(instruction.op, a.uniform, operation)};
  const auto compute = [&](const double* in, double* results) { sweep(operation, results, count, in); };
  std::memcpy(out, memo.find(instruction.op, a.lanes, count, compute), sizeof(double) * count);
  return {out, 0};
}

template <class Operation>
Content map(Operation operation, double* out, int count, Content a, Content b) {
  if (a.lanes == nullptr) {
    if (b.lanes == nullptr) return {nullptr, operation(a.uniform, b.uniform)};
    return sweep(operation, out, count, a.uniform, b.lanes);
  }
  if (b.lanes == nullptr) return sweep(operation, out, count, a.lanes, b.uniform);
  return sweep(operation, out, count, a.lanes, b.lanes);
}

// sin(a + b) = sin a cos b + cos a sin b,   cos(a + b) = cos a cos b - sin a sin b.
KILN_NOINLINE Content wave(Op op, double* out, int count, Content a, Content b) {
  const auto sine = [](double angle) { return std::sin(angle); };
  const auto cosine = [](double angle) { return std::cos(angle); };
  if (a.lanes == nullptr || b.lanes != nullptr) {
    const Content sum = map([](double p, double q) { return p + q; }, out, count, a, b);
    return op == Op::sin_of_sum ? map(sine, out, count, sum) : map(cosine, out, count, sum);
  }
  const double* sines = memo.find(Op::sin_of_sum, a.lanes, count, [&](const double* in, double* results) {
    sweep(sine, results, count, in);
    sweep(cosine, results + count, count, in);
  });
  const double* cosines = sines + count;
  const double s = memo.apply(Op::sin, b.uniform, sine);
  const double c = memo.apply(Op::cos, b.uniform, cosine);
  const double by_sine = op == Op::sin_of_sum ? c : -s;
  const double by_cosine = op == Op::sin_of_sum ? s : c;
  return sweep([=](double p, double q) { return by_sine * p + by_cosine * q; }, out, count, sines, cosines);
}

void store(Content content, double* out, int count) {
  const auto same = [](double a) { return a; };
  if (content.lanes == nullptr) {
    sweep(same, out, count, content.uniform);
  } else if (content.lanes != out) {
    sweep(same, out, count, content.lanes);
  }
}

Content select(double* out, int count, Content condition, Content yes, Content no) {
  if (condition.lanes == nullptr) {
    const Content chosen = condition.uniform != 0 ? yes : no;
    if (chosen.lanes == nullptr) return chosen;
    // A copy, because the branch's register may be reused while the result lives.
    store(chosen, out, count);
    return {out, 0};
  }
  const auto choose = [](double a, double b, double c) { return apply(Op::select, a, b, c); };
  if (yes.lanes == nullptr) {
    if (no.lanes == nullptr) return sweep(choose, out, count, condition.lanes, yes.uniform, no.uniform);
    return sweep(choose, out, count, condition.lanes, yes.uniform, no.lanes);
  }
  if (no.lanes == nullptr) return sweep(choose, out, count, condition.lanes, yes.lanes, no.uniform);
  return sweep(choose, out, count, condition.lanes, yes.lanes, no.lanes);
}

KILN_NOINLINE Content random_along(double* out, int count, Content seed, Content place, double nodes) {
  return map([=](double a, double b) { return random_at(a, b, nodes); }, out, count, seed, place);
}

Content coordinate(const Sites& sites, int axis) {
  if (sites.are_scattered()) return {sites.coordinate + Index{axis} * Sites::most_scattered, 0};
  return axis == sites.along ? Content{sites.coordinate, 0} : Content{nullptr, sites.elsewhere[axis]};
}

Content load(const Sites& sites, int variable, double* out) {
  const int field = field_of(variable);
  const int gradient = gradient_of(variable);
  if (gradient < 0 && sites.partner == 0) return {sites.u + field * sites.pitch, 0};
  if (gradient < 0) {
    const double* here = sites.u + field * sites.pitch;
    return sweep([](double a, double b) { return 0.5 * (a + b); }, out, sites.count, here,
                 here + sites.partner);
  }
  // A copy, which the compiler knows that `out` cannot change.
  const Sites strip = sites;
  if (!strip.has_plain_gradients()) {
    strip.any_gradients(field, gradient, out);
    return {out, 0};
  }
  KILN_SIMD
  for (int k = 0; k < strip.count; ++k) out[k] = strip.plain_gradient(field, gradient, k);
  return {out, 0};
}

KILN_NOINLINE Content read_table(const double* data, int order, double* out, int count, Content a) {
  Curve curve(data);
  if (a.lanes == nullptr) return {nullptr, curve(a.uniform, order)};
  for (int k = 0; k < count; ++k) out[k] = curve(a.lanes[k], order);
  return {out, 0};
}

template <class T>
KILN_NOINLINE void search_values(const Lattice& lattice, const T* values, const Sites& sites, int first,
                                 int end, double* out) {
  Lattice::Place places[3] = {};
  for (int axis = 0; axis < 3; ++axis) {
    if (axis != sites.along) places[axis] = lattice.line(axis).locate(sites.elsewhere[axis]);
  }
  const Lattice::Line line = lattice.line(sites.along);
  if (!(places[0].weight == 0 && places[1].weight == 0 && places[2].weight == 0)) {
    for (int k = first; k < end; ++k) {
      places[sites.along] = line.locate(sites.coordinate[k]);
      out[k] = lattice.interpolate(values, places);
    }
    return;
  }
  // The strip lies within one row of the map.
  places[sites.along].inside = true;
  const bool inside = places[0].inside && places[1].inside && places[2].inside;
  const T* row = values + places[0].offset + places[1].offset + places[2].offset;
  for (int k = first; k < end; ++k) {
    const Lattice::Place at = line.locate(sites.coordinate[k]);
    const double here = inside && at.inside ? static_cast<double>(row[at.offset]) : NAN;
    out[k] = at.weight == 0 ? here : (1 - at.weight) * here + at.weight * row[at.offset + line.stride()];
  }
}

// In the grid's own cells a map needs no search, but for ghosts.
template <class T>
void read_values(const Lattice& lattice, const T* values, const Sites& sites, double* out) {
  const int count = sites.count;
  if (!sites.in_cells || !lattice.has_grid_cells())
    return search_values(lattice, values, sites, 0, count, out);
  const T* row = values;
  for (int axis = 0; axis < 3; ++axis) {
    const Lattice::Line& line = lattice.line(axis);
    if (axis == sites.along || line.values() == 1) continue;
    const int cell = sites.cell[axis] - line.first_cell();
    if (cell < 0 || cell >= line.values()) return search_values(lattice, values, sites, 0, count, out);
    row += cell * line.stride();
  }
  const Lattice::Line& line = lattice.line(sites.along);
  const int cell = sites.cell[sites.along] - line.first_cell();
  const int first = imin(count, imax(0, -cell));
  const int end = imax(first, imin(count, line.values() - cell));
  const Index stride = line.stride();
  if (stride == 1) {
    prefetch(row + cell + first + line.values(), end - first);
    for_each_lane(end - first, [=](int k) { out[first + k] = row[cell + first + k]; });
  } else {
    for (int k = first; k < end; ++k) out[k] = row[(cell + k) * stride];
  }
  if (first > 0) search_values(lattice, values, sites, 0, first, out);
  if (end < count) search_values(lattice, values, sites, end, count, out);
}

KILN_NOINLINE Content read_map(const double* data, const Sites& sites, double* out) {
  const Lattice lattice(data);
  if (sites.are_scattered()) {
    for (int k = 0; k < sites.count; ++k)
      out[k] = lattice(sites.position(0, k), sites.position(1, k), sites.position(2, k));
    return {out, 0};
  }
  lattice.with_values([&](const auto* values) { read_values(lattice, values, sites, out); });
  return {out, 0};
}

// Two samples spare most strips that fail the whole search.
template <class Test>
bool holds_throughout(const double* values, int count, const Test& test) {
  if (!test(values[count / 2]) || !test(values[count - 1])) return false;
  Index failures = 0;
  for (int k = 0; k < count; ++k) failures += test(values[k]) ? 0 : 1;
  return failures == 0;
}

// Most strips lie wholly on one side of a threshold, such as a melting point. A comparison with it, or a
// limit that it sets, is then uniform, and so is what follows from that. Reading the strip costs less than
// storing it.
bool settle(Op op, const Content& a, const Content& b, int count, Content& result) {
  if ((a.lanes == nullptr) == (b.lanes == nullptr)) return false;
  const double* values = a.lanes != nullptr ? a.lanes : b.lanes;
  const double level = a.lanes != nullptr ? b.uniform : a.uniform;
  const bool is_below = values[0] < level;
  if (op == (is_below ? Op::min : Op::max)) return false;
  const bool holds = is_below ? holds_throughout(values, count, [=](double value) { return value < level; })
                              : holds_throughout(values, count, [=](double value) { return value > level; });
  if (!holds) return false;
  const bool is_limit = op == Op::min || op == Op::max;
  result.uniform = is_limit ? level : (is_below == (a.lanes != nullptr) ? 1 : 0);
  result.lanes = nullptr;
  return true;
}

// Runs an instruction and the next as one, unless the first has a uniform result.
bool run_with_next(const Instruction& first, const Content* registers, double* out, int count) {
  const Instruction& second = (&first)[1];
  const Register from[3] = {first.a, first.b, first.pair % 2 == 1 ? second.a : second.b};
  if (registers[first.a].lanes == nullptr && registers[first.b].lanes == nullptr) return false;
  alignas(row_alignment) double spread[3][lanes];
  const double* operands[3];
  unsigned varying = 0;
  KILN_UNROLL
  for (int n = 0; n < 3; ++n) {
    const Content& content = registers[from[n]];
    const double uniform = n == 2 && from[n] == immediate ? second.constant : content.uniform;
    KILN_SIMD
    for (int k = 0; k < lanes; ++k) spread[n][k] = uniform;
    operands[n] = content.lanes != nullptr ? content.lanes : spread[n];
    varying |= content.lanes != nullptr ? 1U << n : 0;
  }
  pair_runners[first.pair](operands[0], operands[1], operands[2], varying, out, count);
  return true;
}

using Lanes = double[strip_width];

void interpret(const Instruction* next, const Sites& sites, double* value, double* slope, Lanes* scratch) {
  const int count = sites.count;
  Content registers[most_registers];
  const auto room_of = [&](Register target) {
    if (target == value_register) return value;
    return target == slope_register && slope != nullptr ? slope : scratch[target];
  };
  for (;; ++next) {
    registers[immediate] = {nullptr, next->constant};
    const bool has_level =
        next->op == Op::min || next->op == Op::max || next->op == Op::less || next->op == Op::less_equal;
    if (has_level && settle(next->op, registers[next->a], registers[next->b], count, registers[next->target]))
      continue;
    if (next->pair >= 0 && count >= lanes &&
        run_with_next(*next, registers, room_of(next[1].target), count)) {
      ++next;
      registers[next->target] = {room_of(next->target), 0};
      continue;
    }
    Content& target = registers[next->target];
    double* out = room_of(next->target);
    switch (next->op) {
      case Op::constant:
        target = registers[immediate];
        break;
      case Op::scalar:
        target = {nullptr, *next->data};
        break;
      case Op::borrow:
      case Op::rate:
      case Op::record:
        break;
      case Op::random:
        target = random_along(out, count, registers[next->a], registers[next->b], registers[next->c].uniform);
        break;
      case Op::sin_of_sum:
      case Op::cos_of_sum:
        target = wave(next->op, out, count, registers[next->a], registers[next->b]);
        break;
      case Op::time:
        target = {nullptr, sites.t};
        break;
      case Op::coordinate:
        target = coordinate(sites, next->a);
        break;
      case Op::variable:
        target = load(sites, next->a, out);
        break;
      case Op::select:
        target = select(out, count, registers[next->a], registers[next->b], registers[next->c]);
        break;
      case Op::map:
        target = read_map(next->data, sites, out);
        break;
      case Op::table:
        target = read_table(next->data, static_cast<int>(registers[next->c].uniform), out, count,
                            registers[next->a]);
        break;
      case Op::finish:
        store(registers[next->a], value, count);
        if (slope != nullptr) store(registers[next->b], slope, count);
        return;
#define KILN_UNARY_CASE(name, result)                                              \
  case Op::name:                                                                   \
    target = map([](double a) { return result; }, out, count, registers[next->a]); \
    break;
#define KILN_COSTLY_CASE(name, result)                                                           \
  case Op::name:                                                                                 \
    target = map_costly([](double a) { return result; }, *next, sites, out, registers[next->a]); \
    break;
#define KILN_BINARY_CASE(name, result)                                                                      \
  case Op::name:                                                                                            \
    target =                                                                                                \
        map([](double a, double b) { return result; }, out, count, registers[next->a], registers[next->b]); \
    break;
        KILN_CHEAP_OPERATIONS(KILN_UNARY_CASE)
        KILN_TRANSCENDENTAL_OPERATIONS(KILN_COSTLY_CASE)
        KILN_BINARY_OPERATIONS(KILN_BINARY_CASE)
#undef KILN_UNARY_CASE
#undef KILN_COSTLY_CASE
#undef KILN_BINARY_CASE
    }
  }
}

template <int Registers>
KILN_NOINLINE void with_scratch(const Instruction* program, const Sites& sites, double* value,
                                double* slope) {
  static_assert(sizeof(Lanes) % 64 == 0, "every register starts on a cache line");
  alignas(row_alignment) Lanes scratch[Registers];
  interpret(program, sites, value, slope, scratch);
}

}  // namespace

void run_sites(const Instruction* program, int registers, const Sites& sites, double* value, double* slope) {
  if (sites.count == 1) {
    run_site(program, sites, value, slope);
  } else if (registers <= few_registers) {
    with_scratch<few_registers>(program, sites, value, slope);
  } else {
    with_scratch<most_registers>(program, sites, value, slope);
  }
}

}  // namespace kiln::detail::formula

#endif
