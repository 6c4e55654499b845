#include "kiln_io/formula/scan.hpp"

#include <algorithm>
#include <deque>

#include "kiln_io/formula/error.hpp"

namespace kiln::detail::formula {
namespace {

// Splitting ends with so many boxes on the region's edge, which are then sampled.
constexpr std::size_t most_boxes = 4096;
constexpr int samples_per_box = 4;
constexpr double worst_error = 0.15;

// A box of the grid in units of cells, from -1/2 to the last node + 1/2, so that each node has a whole
// number.
using Block = std::array<Interval, 3>;

class Measurement {
 public:
  Measurement(Enclosure& condition, const Domain& domain, const Arguments& inputs)
      : condition_(condition), domain_(domain), inputs_(inputs) {}

  // The true sizes of the outside and the inside, and those that the grid has, in its own coordinates.
  double size[2] = {};
  double seen[2] = {};
  double uncertain = 0;  // the size for which one sample stands
  std::array<double, 3> place = {};
  std::array<double, 3> moment = {};  // of the inside

  void run() {
    Block whole;
    for (int axis = 0; axis < domain_.dim(); ++axis) whole[axis] = {-0.5, domain_.axis(axis).cells + 0.5};
    std::deque<Block> open = {whole};
    for (std::size_t work = 0; !open.empty() && open.size() < most_boxes && work < 64 * most_boxes; ++work) {
      const Block block = open.front();
      open.pop_front();
      const Interval value = condition_(box_of(block));
      if (value.is_point()) {
        add(block, value.low, is_within_one_node(block) ? at_node(block, 0) : value.low, 1);
      } else if (!split(block, open)) {
        sample(block);
      }
    }
    for (const Block& block : open) sample(block);
  }

 private:
  double position(int axis, double index) const {
    const int cells = domain_.axis(axis).cells;
    const double inside = min(max(index, 0), cells);
    const int cell = imin(static_cast<int>(inside), cells - 1);
    return domain_.position(axis, cell) +
           (inside - cell) * (domain_.position(axis, cell + 1) - domain_.position(axis, cell));
  }

  Arguments box_of(const Block& block) const {
    Arguments box = inputs_;
    for (int axis = 0; axis < domain_.dim(); ++axis)
      box[axis] = {position(axis, block[axis].low), position(axis, block[axis].high)};
    return box;
  }

  static bool is_within_one_node(const Block& block) {
    return std::none_of(block.begin(), block.end(),
                        [](Interval along) { return along.high - along.low > 1; });
  }

  // Along the longest side: between two nodes while it has several.
  bool split(const Block& block, std::deque<Block>& open) const {
    int axis = 0;
    const auto length = [&](int of) { return block[of].high - block[of].low; };
    for (int other = 1; other < domain_.dim(); ++other) axis = length(other) > length(axis) ? other : axis;
    if (length(axis) < 1e-9) return false;
    const double middle =
        length(axis) > 1 ? block[axis].low + std::floor(length(axis) / 2) : block[axis].middle();
    open.push_back(block);
    open.back()[axis].high = middle;
    open.push_back(block);
    open.back()[axis].low = middle;
    return true;
  }

  // Point n of a sequence that fills a block evenly (Roberts's additive recurrence).
  Block point(const Block& block, int n) const {
    constexpr double steps[3] = {0.8191725134, 0.6710436067, 0.5497004779};
    Block point;
    for (int axis = 0; axis < domain_.dim(); ++axis) {
      const Interval along{max(block[axis].low, 0), min(block[axis].high, domain_.axis(axis).cells)};
      const double index = along.low + (along.high - along.low) * std::fmod(0.5 + n * steps[axis], 1);
      point[axis] = {index, index};
    }
    return point;
  }

  // As the discretisation has it: at the nearest node, a hair towards the point.
  double at_node(const Block& block, int n) {
    Block node = point(block, n);
    for (Interval& along : node) {
      const double nearest = std::round(along.low);
      along.low = along.high = nearest + (along.low < nearest ? -1e-7 : 1e-7);
    }
    return condition_(box_of(node)).low;
  }

  void sample(const Block& block) {
    for (int n = 0; n < samples_per_box; ++n, ++count_) {
      const double part = add(block, condition_(box_of(point(block, count_))).low, at_node(block, count_),
                              1.0 / samples_per_box);
      uncertain = max(uncertain, part);
    }
  }

  double add(const Block& block, double truth, double node, double share) {
    const Arguments box = box_of(block);
    for (int axis = 0; axis < domain_.dim(); ++axis) share *= box[axis].high - box[axis].low;
    size[truth != 0 ? 1 : 0] += share;
    for (int axis = 0; axis < 3 && truth != 0; ++axis) moment[axis] += share * box[axis].middle();
    seen[node != 0 ? 1 : 0] += share;
    for (int axis = 0; axis < 3 && share > 0 && (truth != 0) != (node != 0); ++axis)
      place[axis] = box[axis].middle();
    return share;
  }

  Enclosure& condition_;
  const Domain& domain_;
  Arguments inputs_;
  int count_ = 0;
};

}  // namespace

std::string judge_region(Enclosure& condition, const Domain& domain, const Arguments& inputs) {
  Measurement measured(condition, domain, inputs);
  measured.run();
  const int smaller = measured.size[1] <= measured.size[0] ? 1 : 0;
  const double size = measured.size[smaller];
  const double seen = measured.seen[smaller];
  // The second term is three standard errors of the sampling.
  if (!(abs(seen - size) > worst_error * size + 3 * sqrt(measured.uncertain * max(size, seen)))) return "";
  std::string text = "has a region near";
  for (int axis = 0; axis < domain.dim(); ++axis) {
    text += std::string(axis > 0 ? ", " : " ") + "xyz"[axis] + " = " + show(measured.place[axis], 4);
  }
  if (seen == 0) return text + " that the grid misses";
  return text + " that the grid sees at " + show(seen / size, 2) + " times its size";
}

std::vector<double> find_centre(Enclosure& condition, const Domain& domain, const Arguments& inputs) {
  Measurement measured(condition, domain, inputs);
  measured.run();
  std::vector<double> centre;
  for (int axis = 0; axis < domain.dim() && measured.size[1] > 0; ++axis)
    centre.push_back(measured.moment[axis] / measured.size[1]);
  return centre;
}

}  // namespace kiln::detail::formula
