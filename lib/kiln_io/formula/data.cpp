#include "kiln_io/formula/data.hpp"

#include <algorithm>

namespace kiln::detail::formula {

std::vector<Index> Data::offsets(const Region& region) const {
  std::vector<Index> starts = {0};
  for (const auto& table : tables) {
    starts.push_back(starts.back() + (table ? static_cast<Index>(table->packed().size()) : 0));
  }
  for (const auto& map : maps) starts.push_back(starts.back() + (map ? map->size(region) : 0));
  return starts;
}

void Data::load(const Region& region, double* packed) const {
  const std::vector<Index> starts = offsets(region);
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (tables[i]) std::copy(tables[i]->packed().begin(), tables[i]->packed().end(), packed + starts[i]);
  }
  for (std::size_t i = 0; i < maps.size(); ++i) {
    if (maps[i]) maps[i]->load(region, packed + starts[tables.size() + i]);
  }
}

}  // namespace kiln::detail::formula
