#include "kiln/solve/detail/stability.hpp"

#include "kiln/core/detail/profile.hpp"
#include "kiln/grid/detail/readings.hpp"
#include "kiln/grid/detail/uncounted.hpp"
#include "kiln/grid/detail/vectors.hpp"

namespace kiln::detail {

bool may_grow(const Survey& survey, int field) {
  const FieldForm& form = survey.structure.forms[field];
  const FieldSurvey& found = survey.fields[field];
  if (form.tensor || form[Term::rate].present) return false;  // no maximum principle tells
  if (survey.structure.linear)
    return survey.structure.fields() == 1 && (found.reaction.highest > 0 || found.wall_loss.highest > 0);
  return has_bit(form[Term::source].fields | form[Term::boundary].fields, field);
}

bool is_unstable(Equations& equations, Corrector& corrector, int field, double rate, double* u,
                 double* saved) {
  const Timed timed("stability");
  const Uncounted uncounted(equations.executor());
  const Vectors<double> vectors{equations.executor(), equations.layout(), equations.fields()};
  vectors.combine(saved, 1, u);
  Goal goal;
  goal.reduction = 0.03;
  goal.most_iterations = 4;
  equations.set_offset(field, rate);
  const Status status = corrector.solve({}, u, goal);
  equations.set_offset(field, 0);

  vectors.combine(u, 1, u, -1, saved);
  const Summary response =
      summarise(equations.executor(), equations.mesh(), u + field * equations.layout().pitch);
  vectors.combine(u, 1, saved);
  equations.impose_walls(0, u);
  // A field that lies on its minimum cannot show its fall.
  if (!status)
    return status.cause() == Cause::out_of_bounds && response.max <= 0 &&
           corrector.bounds().lowest[field] > -infinity;
  return -response.min > 0.2 * response.max;
}

}  // namespace kiln::detail
