#include "kiln_io/formula/assembler.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <unordered_map>
#include <utility>

#include "kiln_io/formula/error.hpp"

namespace kiln::detail::formula {
namespace {

constexpr std::size_t max_instructions = 4000000;
// Instructions for each step. Borrowed registers are slower, and their pool takes memory.
constexpr std::size_t most_growth = 8;

class Assembler {
 public:
  Assembler(const Graph& graph, const Schedule& schedule, Bytecode& bytecode, int registers)
      : graph_(graph), schedule_(schedule), bytecode_(bytecode), limit_(registers) {}

  // Returns false if the whole code grows beyond this length.
  bool run(std::size_t most) {
    push({absent, {schedule_.value, schedule_.slope, absent}});
    push(schedule_.steps);
    while (!pending_.empty()) {
      if (bytecode_.code.size() > most) return false;
      if (has_register(pending_.back().id)) {  // it was computed early, for another's sake
        for (const Id operand : pop().operands) release(operand);
      } else if (const Id lost = gather_operands(); lost != absent) {
        push(way_to(lost));
      } else {
        emit();
      }
    }
    return true;
  }

 private:
  using Operands = std::array<Id, 3>;

  // An instruction to come. The last has no node, and finishes the program.
  struct Step {
    Id id;
    Operands operands;
    unsigned gathered = 0;  // bit i: that operand should keep its register until the step runs
  };
  struct Result {
    Register place = immediate;     // if it is in none
    int keepers = 0;                // the steps that have gathered it
    std::vector<std::size_t> uses;  // as places in `pending_`; the last is the next
  };

  bool needs_register(Id id) const { return id != absent && !graph_.is_constant(id); }
  bool has_register(Id id) { return id != absent && results_[id].place != immediate; }

  void push(const Step& step) {
    for (const Id operand : step.operands) {
      if (needs_register(operand)) results_[operand].uses.push_back(pending_.size());
    }
    pending_.push_back(step);
  }
  void push(const std::vector<Id>& steps) {
    for (auto id = steps.rbegin(); id != steps.rend(); ++id) {
      if (needs_register(*id)) push({*id, graph_[*id].operands});
    }
  }
  Step pop() {
    const Step step = pending_.back();
    pending_.pop_back();
    for (int i = 0; i < 3; ++i) {
      if (!needs_register(step.operands[i])) continue;
      Result& result = results_[step.operands[i]];
      result.uses.pop_back();
      if (has_bit(step.gathered, i)) --result.keepers;
    }
    return step;
  }

  // For the next step. Returns the tallest that has no register, if any.
  Id gather_operands() {
    Step& step = pending_.back();
    Id lost = absent;
    for (int i = 0; i < 3; ++i) {
      const Id id = step.operands[i];
      if (!needs_register(id)) continue;
      if (has_register(id)) {
        results_[id].keepers += has_bit(step.gathered, i) ? 0 : 1;
        step.gathered |= 1U << i;
      } else if (lost == absent || graph_[id].height > graph_[lost].height) {
        lost = id;
      }
    }
    return lost;
  }

  // The steps from what is in the registers to a result.
  std::vector<Id> way_to(Id wanted) {
    return graph_.order({wanted}, [this](Id id) { return has_register(id); });
  }

  // The first constant travels in the instruction; any other is loaded just before it.
  void emit() {
    const Id id = pending_.back().id;
    const Operands operands = pending_.back().operands;
    std::array<Register, 3> from = {immediate, immediate, immediate};
    std::array<bool, 3> is_loaded = {};
    Id carried = absent;
    for (int i = 0; i < 3 && operands[i] != absent; ++i) {
      if (needs_register(operands[i])) {
        from[i] = results_[operands[i]].place;
      } else if (carried == absent || carried == operands[i]) {
        carried = operands[i];
      } else {
        from[i] = allocate();
        is_loaded[i] = true;
        bytecode_.code.push_back(
            {Op::constant, from[i], immediate, immediate, immediate, graph_[operands[i]].value});
      }
    }
    pop();
    for (int i = 0; i < 3; ++i) {
      if (is_loaded[i]) free_.push_back(from[i]);
      release(operands[i]);
    }
    Instruction instruction{Op::finish, immediate, from[0],
                            from[1],    from[2],   carried == absent ? 0 : graph_[carried].value};
    if (id != absent) complete(id, instruction);
    bytecode_.code.push_back(instruction);
  }

  void complete(Id id, Instruction& instruction) {
    const Node& node = graph_[id];
    instruction.op = node.op;
    const bool takes_last = last_ != absent && (node.operands[0] == last_ || node.operands[1] == last_);
    if (takes_last && bytecode_.code.back().op == graph_[last_].op)
      bytecode_.code.back().pair =
          static_cast<short>(pair_number(graph_[last_].op, node.op, node.operands[1] == last_));
    last_ = results_[id].uses.size() == 1 ? id : absent;
    if (node.op == Op::scalar) {
      instruction.constant = node.index;
    } else if (node.height == 0) {
      instruction.a = static_cast<Register>(node.index);
    }
    instruction.repeats = node.uses.variables == 0 && (node.uses.axes & (node.uses.axes - 1)) == 0;
    instruction.target =
        id == schedule_.value ? value_register : (id == schedule_.slope ? slope_register : allocate());
    results_[id].place = instruction.target;
    holders_[instruction.target] = id;
  }

  // A register is free again after the last use of its value.
  void release(Id id) {
    if (has_register(id) && results_[id].uses.empty() && results_[id].place >= first_temporary)
      free_.push_back(vacate(id));
  }
  Register vacate(Id id) {
    holders_.erase(results_[id].place);
    return std::exchange(results_[id].place, immediate);
  }

  // The most recently freed is the likeliest to be in the cache.
  Register allocate() {
    if (!free_.empty()) {
      const Register reused = free_.back();
      free_.pop_back();
      return reused;
    }
    if (count_ == limit_) return evict();
    bytecode_.registers = std::max(bytecode_.registers, count_ + 1);
    return static_cast<Register>(count_++);
  }

  // What a step has gathered goes last: two operands could drive each other out until the code is too long.
  Register evict() {
    const auto urgency = [&](Id id) {
      const Result& result = results_[id];
      return std::pair(result.keepers > 0, result.uses.empty() ? 0 : result.uses.back() + 1);
    };
    Id latest = absent;
    for (auto holder = holders_.lower_bound(first_temporary); holder != holders_.end(); ++holder) {
      if (latest == absent || urgency(holder->second) < urgency(latest)) latest = holder->second;
    }
    return vacate(latest);
  }

  const Graph& graph_;
  const Schedule& schedule_;
  Bytecode& bytecode_;
  int limit_;
  std::vector<Step> pending_;  // the last is the next
  std::unordered_map<Id, Result> results_;
  std::map<Register, Id> holders_;
  std::vector<Register> free_;
  int count_ = first_temporary;
  Id last_ = absent;  // the result of the last instruction, if it has a single use
};

}  // namespace

void assemble(const Graph& graph, const Schedule& schedule, Bytecode& bytecode, int registers) {
  if (registers < most_registers) {
    const std::size_t start = bytecode.code.size();
    const std::size_t most = std::min(start + most_growth * (schedule.steps.size() + 1), max_instructions);
    if (Assembler(graph, schedule, bytecode, registers).run(most)) return;
    bytecode.code.resize(start);
    bytecode.code.push_back({Op::borrow});
    bytecode.borrows = true;
  }
  if (Assembler(graph, schedule, bytecode, most_registers).run(max_instructions)) return;
  throw FormulaError("the formulas and their derivatives need more than " + std::to_string(max_instructions) +
                     " instructions");
}

}  // namespace kiln::detail::formula
