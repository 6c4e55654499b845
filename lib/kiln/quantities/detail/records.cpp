#include "kiln/quantities/detail/records.hpp"

#include <algorithm>
#include <utility>

#include "kiln/core/detail/profile.hpp"
#include "kiln/core/detail/require.hpp"
#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {
namespace {

bool accumulates(const FieldRecord& record) { return record.kind != FieldRecord::Kind::value; }

}  // namespace

Records::Records(Equations& equations, const std::vector<FieldRecord>& records, double tolerance,
                 Arena& arena)
    : equations_(equations), tolerance_(tolerance) {
  require(records.size() <= max_records, "a problem has at most %d records", max_records);
  const auto take = [&] { return equations.layout().take<double>(arena, "records", 1); };
  for (const FieldRecord& record : records) {
    const char* name = record.name.c_str();
    require(record.function != nullptr, "the record '%s' has no function", name);
    require(!accumulates(record) || !equations.stats().steady,
            "the record '%s' follows a run in time; a steady state has only a value", name);
    entries_.push_back({record, take(), accumulates(record) && record.in_conditions ? take() : nullptr});
  }
  expire();
}

void Records::reset(double t) {
  t_ = t;
  has_begun_ = false;
  for (Entry& entry : entries_) entry.range = {infinity, -infinity};
  expire();
}

void Records::expire() {
  ahead_time_ = NAN;
  is_shown_ = has_begun_;
  for (Entry& entry : entries_) entry.value_time = NAN;
}

bool Records::lags(double t, bool keeps) const {
  if (t < t_ || (t == t_ && is_shown_)) return false;
  return std::any_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
    return keeps ? accumulates(entry.record) : entry.ahead != nullptr && t != ahead_time_;
  });
}

void Records::follow(const StateView& end, const Instant& start, const Instant& middle, bool keeps) {
  const Timed timed("records");
  Executor& executor = equations_.executor();
  for (Entry& entry : entries_) {
    const FieldRecord& record = entry.record;
    const FieldsView& result = keeps ? entry.values : entry.ahead;
    if (!accumulates(record) || result == nullptr) continue;
    RecordJob job{end.job(record.function->use()), start, middle, record.function->use().switches};
    job.arrays.u = nullptr;
    job.sign =
        record.kind == FieldRecord::Kind::integral ? 0 : (record.kind == FieldRecord::Kind::maximum ? 1 : -1);
    job.before = has_begun_ ? entry.values : nullptr;
    job.after = result;
    job.range = max(entry.range.high - entry.range.low, 0);
    job.negligible = 0.1 * min(tolerance_, 1e-4) * job.range;
    if (job.sign != 0 && job.switches == 0)
      job.middle.weights = job.arrays.polynomial.sketch(middle.weights.t);
    if (job.sign == 0 && !has_begun_ && end.time() == t_) {
      // Nothing yet, even of a function that is not known before the first step.
      Vectors<double>{executor, equations_.layout(), 1}.combine(result, 0, nullptr);
    } else {
      const Reduction found = record.function->run(executor, job, equations_.layout().box());
      if (keeps && is_finite(found.peak[0] + found.peak[1]))
        entry.range = {min(entry.range.low, -found.peak[1]), max(entry.range.high, found.peak[0])};
    }
    fill_halo(executor, equations_.layout(), result, 1);
  }
  ahead_time_ = keeps ? NAN : end.time();
  if (!keeps) return;
  has_begun_ = has_begun_ || end.time() > t_;
  is_shown_ = true;
  t_ = end.time();
}

void Records::show(double t, StateArrays& arrays) const {
  for (int number = 0; number < count(); ++number) {
    const Entry& entry = entries_[number];
    if (!accumulates(entry.record)) continue;
    if (t == ahead_time_) arrays.records[number] = entry.ahead;
    if (t == t_ && is_shown_) arrays.records[number] = entry.values;
  }
}

ConstFieldsView Records::evaluate(int number, const StateView& state) {
  Entry& entry = entries_[number];
  if (accumulates(entry.record)) return nullptr;
  if (std::exchange(entry.value_time, state.time()) != state.time()) {
    state.with_signals().run(*entry.record.function, false, entry.values);
    fill_halo(equations_.executor(), equations_.layout(), entry.values, 1);
  }
  return entry.values;
}

void Records::transfer(Archive& archive) {
  for (Entry& entry : entries_) {
    if (!accumulates(entry.record)) continue;
    const std::string name = "records/" + entry.record.name;
    archive.field(name + "/values", equations_, entry.values);
    archive.number(name + "/lowest", entry.range.low);
    archive.number(name + "/highest", entry.range.high);
    archive.number(name + "/time", t_);
    archive.number(name + "/has_begun", has_begun_);
  }
}

void Records::resume() {
  expire();
  for (const Entry& entry : entries_) fill_halo(equations_.executor(), equations_.layout(), entry.values, 1);
}

}  // namespace kiln::detail
