#include "kiln/solve/detail/disturbance.hpp"

#include <algorithm>
#include <cstdint>

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/launch.hpp"
#include "kiln/grid/detail/readings.hpp"
#include "kiln/grid/detail/uncounted.hpp"
#include "kiln/grid/detail/vectors.hpp"

namespace kiln::detail {
namespace {

// Of a field's size: far above the error of the state, and small enough to stay linear.
constexpr double small_share = 1e-4;
constexpr int smoothing_steps = 4;
constexpr int most_steps = 80;
// At one half, a step would amplify exactly the modes that grow. A little more damps the stiff ones.
constexpr double implicit_share = 0.51;

// Raises each node by `even`, and by up to `uneven` more, in a pattern that holds every mode.
struct Raise {
  static constexpr const char* label = "kiln.raise";
  Layout layout;
  double* u;
  double even, uneven;

  KOKKOS_INLINE_FUNCTION void operator()(const Strip& strip, Tally& /*tally*/) const {
    double* values = u + layout.offset(strip.at);
    for (int k = 0; k < strip.count; ++k) {
      auto bits = static_cast<std::uint64_t>(layout.number(strip, k)) + 1;
      for (int round = 0; round < 3; ++round) bits = (bits ^ (bits >> 29)) * 0x9E3779B97F4A7C15ULL;
      values[k] += even + uneven * 0x1p-53 * static_cast<double>(bits >> 11);
    }
  }
};

bool may_activate(const FieldForm& form, int field) {
  return has_bit(form[Term::source].fields, field) && (form[Term::source].fields & ~(1U << field)) != 0;
}

class Disturbance {
 public:
  Disturbance(Equations& equations, double* u, double* saved, double* work)
      : equations_(equations),
        vectors_{equations.executor(), equations.layout(), equations.fields()},
        u_(u),
        saved_(saved),
        work_(work),
        size_(equations.norms(u)) {
    vectors_.combine(saved_, 1, u_);
    const double largest = *std::max_element(size_.begin(), size_.end());
    for (double& size : size_) size = largest > 0 ? max(size, 1e-6 * largest) : 1;
  }

  // The greatest rate at which a field feeds its own growth.
  double activation() {
    double fastest = 0;
    for (int field = 0; field < equations_.fields(); ++field) {
      if (!may_activate(equations_.form(field), field)) continue;
      double* change = work_ + field * equations_.layout().pitch;
      const auto add_source = [&](double weight) {
        const SampleJob job{equations_.job(field, {}, u_), Term::source, 0, change, 1, weight};
        equations_.problem().run(equations_.executor(), job, equations_.free_box(field));
      };
      vectors_.combine(work_, 0, nullptr);
      add_source(-1);
      raise(field, 1, 0);
      add_source(1);
      restore();
      const double slope = summarise(equations_.executor(), equations_.mesh(), change).max / amount(field);
      fastest = max(fastest, slope / equations_.survey().fields[field].capacity.typical);
    }
    return fastest;
  }

  int follow(Corrector& corrector, double rate) {
    for (int field = 0; field < equations_.fields(); ++field) raise(field, 0, 1);
    Goal goal;
    goal.accuracy = 1e-3 * small_share;
    goal.share = 1e-2;
    // A stable system may amplify for a while, or swing, so the last steps are compared with earlier ones.
    double earlier = 0;
    double later = 0;
    for (int step = 0; step < most_steps; ++step) {
      vectors_.combine(work_, 1, u_);
      if (!corrector.solve({0, 2 * rate, work_}, u_, goal)) return -1;
      if (step >= smoothing_steps)
        vectors_.combine(u_, 1 / implicit_share, u_, 1 - 1 / implicit_share, work_);
      equations_.impose_walls(0, u_);
      const double now = measure();
      if (now > 300) return most_moved_;
      if (now < 1e-3) return -1;
      if (step >= most_steps / 3) (3 * step < 2 * most_steps ? earlier : later) += now;
    }
    return later > 1.5 * earlier ? most_moved_ : -1;
  }

  void restore() {
    vectors_.combine(u_, 1, saved_);
    equations_.impose_walls(0, u_);
  }

 private:
  double amount(int field) const {
    return small_share * size_[field] / sqrt(static_cast<double>(equations_.layout().box().size()));
  }

  void raise(int field, double even, double uneven) {
    const Raise kernel{equations_.layout(), u_ + field * equations_.layout().pitch, even * amount(field),
                       uneven * amount(field)};
    equations_.executor().run(task(kernel, equations_.free_box(field)));
    equations_.impose_walls(0, u_);
  }

  // The disturbance, in units of about its first size.
  double measure() {
    vectors_.combine(work_, 1, u_, -1, saved_);
    PerField moved = equations_.norms(work_);
    for (int field = 0; field < equations_.fields(); ++field) moved[field] /= small_share * size_[field];
    most_moved_ = static_cast<int>(std::max_element(moved.begin(), moved.begin() + equations_.fields()) -
                                   moved.begin());
    return moved[most_moved_];
  }

  Equations& equations_;
  Vectors<double> vectors_;
  double *u_, *saved_, *work_;
  PerField size_;
  int most_moved_ = 0;
};

}  // namespace

bool may_have_activator(const Survey& survey) {
  bool found = false;
  for (int field = 0; field < survey.structure.fields(); ++field) {
    const FieldForm& form = survey.structure.forms[field];
    if (form[Term::storage].present || form[Term::rate].present) return false;
    found = found || (may_activate(form, field) && survey.fields[field].reaction.highest > 0);
  }
  return found;
}

int find_growing_field(Equations& equations, Corrector& corrector, double* u, double* saved, double* work) {
  const Timed timed("stability");
  const Uncounted uncounted(equations.executor());
  Disturbance disturbance(equations, u, saved, work);
  const double rate = disturbance.activation();
  const int field = rate > 0 && is_finite(rate) ? disturbance.follow(corrector, rate) : -1;
  disturbance.restore();
  return field;
}

}  // namespace kiln::detail
