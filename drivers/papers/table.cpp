#include "table.hpp"

namespace kiln::papers {
namespace {

constexpr const char* row_format = "  %-44s %10s  %-20s %-22s %s%s\n";

std::string text_of(double value, int digits = 4) {
  char text[32];
  std::snprintf(text, sizeof text, "%.*g", digits, value);
  return value == diverges ? "diverges" : text;
}

std::string text_of(const Expected& expected) {
  const bool exact = expected.value == diverges || expected.tolerance == 0;
  return text_of(expected.value) + (exact ? "" : " +- " + text_of(expected.tolerance, 2));
}

}  // namespace

void Tables::heading(const std::string& title) {
  std::fprintf(out_, "\n%s\n", title.c_str());
  std::fprintf(out_, row_format, "", "computed", "printed", "reference or bound", "verdict", "");
}

void Tables::remark(const std::string& text) { std::fprintf(out_, "  %s\n", text.c_str()); }

void Tables::record(const std::string& label, double computed, const std::string& printed,
                    const std::string& other, Verdict verdict, bool passes, Source source) {
  constexpr const char* names[] = {"agrees with print", "agrees with reference", "within bound",
                                   "not reproduced", "FAILED"};
  const auto kind = static_cast<int>(passes ? verdict : Verdict::failed);
  ++counts_[kind];
  if (source == Source::driver) ++by_driver_;
  std::fprintf(out_, row_format, label.c_str(), text_of(computed).c_str(), printed.c_str(), other.c_str(),
               names[kind], source == Source::driver ? " *" : "");
  std::fflush(out_);
}

void Tables::against_print(const std::string& label, double computed, Expected printed, Source source) {
  record(label, computed, text_of(printed), "", Verdict::print, printed.admits(computed), source);
}

void Tables::against_reference(const std::string& label, double computed, Expected reference) {
  record(label, computed, "", text_of(reference), Verdict::reference, reference.admits(computed));
}

void Tables::against_both(const std::string& label, double computed, Expected printed, Expected reference,
                          Source source) {
  if (!printed.admits(reference.value))
    return not_reproduced(label, computed, printed.value, reference, source);
  record(label, computed, text_of(printed), text_of(reference), Verdict::print,
         printed.admits(computed) && reference.admits(computed), source);
}

void Tables::not_reproduced(const std::string& label, double computed, double printed, Expected reference,
                            Source source) {
  record(label, computed, text_of(printed), text_of(reference), Verdict::not_reproduced,
         reference.admits(computed), source);
}

void Tables::at_most(const std::string& label, double computed, double bound) {
  record(label, computed, "", "at most " + text_of(bound, 6), Verdict::bound,
         std::isfinite(computed) && computed <= bound);
}

void Tables::at_least(const std::string& label, double computed, double bound) {
  record(label, computed, "", "at least " + text_of(bound, 6), Verdict::bound,
         std::isfinite(computed) && computed >= bound);
}

bool Tables::conclude() const {
  std::fprintf(out_,
               "\n%d agree with print, %d agree with a reference, %d within a bound, %d not reproduced, "
               "%d failed\n",
               count(Verdict::print), count(Verdict::reference), count(Verdict::bound),
               count(Verdict::not_reproduced), count(Verdict::failed));
  if (by_driver_ > 0)
    std::fprintf(out_, "* %d of these are computed by the driver, not by Kiln\n", by_driver_);
  return count(Verdict::failed) == 0 && counts_ != decltype(counts_){};
}

}  // namespace kiln::papers
