#pragma once
// A value of the paper, beside the one that an independent implementation gives in double precision.

#include <string>

#include "../table.hpp"

namespace kiln::papers::richardson {

struct Expected {
  double printed, independent;
  bool reproduced = true;
};

constexpr Expected overflow = {diverges, diverges};

inline void judge_digits(Tables& tables, const std::string& label, const Expected& expected, double digits) {
  if (expected.reproduced) {
    tables.confirmed_cell(label, expected.printed, digits, 0.07, expected.independent, 0.02);
  } else {
    tables.not_reproduced(label, expected.printed, expected.independent, digits, 0.02);
  }
}

/// The paper rounds its counts; they must equal the independent ones.
inline void judge_count(Tables& tables, const std::string& label, const Expected& expected, double count) {
  if (expected.reproduced) {
    tables.confirmed_cell(label, expected.printed, count, 0.5, expected.independent, 0);
  } else {
    tables.not_reproduced(label, expected.printed, expected.independent, count, 0);
  }
}

inline std::string tau_of(int steps) { return steps == 1 ? "tau = 1" : "tau = 1/" + std::to_string(steps); }

void recompute_one_grid_tables(Tables& tables);

}  // namespace kiln::papers::richardson
