#pragma once
// The tolerances for this paper's two kinds of cell.

#include <string>

#include "../reference/richardson.hpp"
#include "../table.hpp"

namespace kiln::papers::richardson {

namespace known = reference::richardson;

/// The paper rounds to one decimal, which is 0.05, and the implementations may differ by 0.02.
inline void judge_digits(Tables& tables, const std::string& label, double digits, double printed,
                         double reference) {
  tables.against_both(label, digits, {printed, 0.07}, {reference, 0.02});
}

/// The paper rounds its counts; they must equal the reference's.
inline void judge_count(Tables& tables, const std::string& label, double count, double printed,
                        double reference) {
  tables.against_both(label, count, {printed, 0.5}, {reference, 0});
}

inline std::string tau_of(int steps) { return steps == 1 ? "tau = 1" : "tau = 1/" + std::to_string(steps); }

void recompute_one_grid_tables(Tables& tables);

}  // namespace kiln::papers::richardson
