#include "kiln/spacetime/detail/window_grid.hpp"

#include "kiln/grid/detail/parallel/halo.hpp"

namespace kiln::detail {

WindowGrid::WindowGrid(Equations& equations, int capacity, TimeRanks& ranks, const WindowGrid* finer,
                       Arena& arena)
    : space{equations}, times(capacity, arena), others(ranks) {
  const Index pitch = fields() * layout().pitch;
  const auto take = [&](const char* name, int first) {
    const Index levels = capacity + 1 - first;
    return Series{layout().take<double>(arena, finer == nullptr ? name : "coarse windows", fields() * levels),
                  pitch, first};
  };
  u = take("window", -1);
  known = take("window's known sides", 1);
  if (!arena.counting()) ranks.make_room(layout());
  if (ranks.ranks().count() > 1) carry = layout().take<double>(arena, "message buffers", 2);
  if (finer == nullptr) {
    defect = take("window's scratch", 1);
    return;
  }
  tau = take("", 1);
  // A grid that is gathered onto fewer ranks may outgrow the finer one's.
  const bool fits = pitch * capacity <= finer->u.pitch * finer->times.capacity();
  const auto scratch = [&](const Series& lent) {
    if (lent.pitch == 0) return Series{};
    if (!fits || arena.counting()) return fits ? Series{nullptr, pitch} : take("", 1);
    return Series{lent.data.from(layout().origin - finer->layout().origin), pitch};
  };
  defect = scratch(finer->defect);
  diagonal = scratch(finer->diagonal);
  inertia = scratch(finer->inertia);
}

Equation WindowGrid::equation(const Steps& steps) const {
  const int level = steps.first;
  Equation all{times.moment(level).t, times.moment(level).shift, known[level],
               has_tau ? tau[level] : nullptr};
  if (steps.count > 1) all.batch = times.batch(steps, u.pitch);
  return all;
}

void WindowGrid::fill_halo(const Steps& steps) const {
  const int span = (steps.count - 1) * steps.step + 1;
  detail::fill_halo(executor(), layout(), u[steps.first], fields() * span);
}

void WindowGrid::pass_past() const {
  if (times.count() > 1) return others.shift(layout(), u[-1], u[times.count() - 1], 2 * fields());
  receive_past();
  send_past();
}

void WindowGrid::repeat_start() const {
  // The levels filled so far are copied at once.
  for (int filled = 1; filled <= times.count(); filled *= 2) {
    vectors(imin(filled, times.count() + 1 - filled)).combine(u[filled], 1, u[0]);
  }
  for (int level = 1; level <= times.count(); ++level) equations().impose_walls(times.time(level), u[level]);
  fill_halo({-1, 2});
}

Residual WindowGrid::residual(const Series& result, double scale) const {
  pass_past();
  for (int field = 0; field < fields(); ++field) form_known(*this, field, times.all());
  for (int level = 1; level < times.count(); ++level) equations().count_evaluation();
  return store_residual(equations(), equation(times.all()), u[1], result.data, scale);
}

}  // namespace kiln::detail
