#pragma once
// What a problem file says beside its equations: quantities, records, events, and parameters that may change.

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "kiln/quantities/record.hpp"
#include "kiln_io/formula/function_code.hpp"
#include "kiln_io/formula/interval.hpp"

namespace kiln::detail::io {

/// How to find one formula::Scalar that is a reduction.
struct ReductionCode {
  /// Those that add up to an integral. A mean has the whole function last, for its volume.
  std::vector<formula::FunctionCode> functions = {};
  /// Of `at`: its formula, which sees these inputs as fields, and then its coordinates.
  std::vector<Input> inputs = {};
  std::vector<formula::HostFunction> at = {};
  bool is_fixed_point = false;
  int label = 0;  ///< of an inflow
  /// It reads a rate or a flow, which each step has from a polynomial of its own.
  bool jumps_between_steps = false;
};

/// Some reductions, by their numbers as scalars, and all that they need, themselves included.
struct Needs {
  std::vector<int> direct, nested;
};

struct Logic {
  struct Quantity {
    std::string name;
    formula::HostFunction value;
  };
  struct RecordCode {
    FieldRecord record;  ///< without its function
    formula::FunctionCode function;
  };
  /// `time.stop` is an event too, which sets nothing.
  struct Event {
    std::string when;
    formula::HostFunction truth;
    formula::Enclosure bounds;
    bool uses_time = false;
    std::vector<int> reductions = {};
    std::vector<std::pair<int, formula::HostFunction>> sets = {};  ///< by the scalar
    bool stops = false;
  };
  /// An entry of Structure::edges or Structure::poles that moves with a parameter.
  struct Guard {
    bool is_edge;
    int field;
    std::size_t number;
    formula::HostFunction value;
  };

  std::vector<formula::Scalar> scalars;
  std::vector<ReductionCode> reductions;  ///< by the scalar
  std::vector<Quantity> quantities;
  std::vector<RecordCode> records;
  std::vector<Event> events;
  Needs of_equations, of_conditions, of_sets, of_records, of_results;
  bool uses_rates = false;

  /// What set-up would locate if no parameter moved it: see Features.
  std::vector<formula::Enclosure> moving_switches, moving_pulses;
  /// All of them, for a program that steps beyond `time.end`.
  std::vector<formula::Enclosure> later_switches, later_pulses;
  std::vector<Guard> moving_guards;
  bool initial_moves = false;
  /// By name: why a parameter that is not among the scalars cannot change.
  std::map<std::string, std::string> fixed_parameters;
};

/// Which parameters stay symbols in the formulas, so that they can change.
struct Tuning {
  std::set<std::string> open;
  std::set<std::string> of_events = {};
  /// Those that set-up turned out to need as constants, each with the reason.
  std::map<std::string, std::string> pinned = {};
};

}  // namespace kiln::detail::io
