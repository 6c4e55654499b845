#include "table.hpp"

#include <cmath>

namespace kiln::papers {
namespace {

std::string text_of(double value) {
  char text[32];
  std::snprintf(text, sizeof text, "%.4g", value);
  return value == diverges ? "diverges" : text;
}

}  // namespace

void Tables::heading(const std::string& title) {
  std::fprintf(out_, "\n%s\n  %-44s %9s %9s %9s\n", title.c_str(), "", "printed", "computed", "tolerance");
}

void Tables::remark(const std::string& text) { std::fprintf(out_, "  %s\n", text.c_str()); }

bool Tables::judge(const std::string& label, double printed, double expected, double computed,
                   double tolerance) {
  const bool passes = computed == expected || std::abs(computed - expected) <= tolerance;
  std::fprintf(out_, "  %-44s %9s %9s %9s  %s", label.c_str(), text_of(printed).c_str(),
               text_of(computed).c_str(), expected == diverges ? "" : text_of(tolerance).c_str(),
               passes ? "" : "FAILED ");
  if (!passes) ++failed_;
  return passes;
}

void Tables::cell(const std::string& label, double printed, double computed, double tolerance) {
  const bool passes = judge(label, printed, printed, computed, tolerance);
  if (passes) ++agreeing_;
  std::fputs(passes ? "ok\n" : "\n", out_);
  std::fflush(out_);
}

void Tables::confirmed_cell(const std::string& label, double printed, double computed, double tolerance,
                            double reference, double margin) {
  if (computed == reference || std::abs(computed - reference) <= margin) {
    cell(label, printed, computed, tolerance);
    return;
  }
  judge(label, printed, reference, computed, margin);
  std::fprintf(out_, "against the independent %s\n", text_of(reference).c_str());
}

void Tables::not_reproduced(const std::string& label, double printed, double reference, double computed,
                            double tolerance) {
  if (judge(label, printed, reference, computed, tolerance)) ++not_reproduced_;
  std::fprintf(out_, "not reproduced; judged against %s\n", text_of(reference).c_str());
  std::fflush(out_);
}

bool Tables::conclude() const {
  std::fprintf(out_, "\n%d cells agree, %d are known not to be reproduced, %d failed\n", agreeing_,
               not_reproduced_, failed_);
  return failed_ == 0 && agreeing_ > 0;
}

}  // namespace kiln::papers
