// [solver.tau]

#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {

TauOptions read_tau(const Entry& table, const Reader& reader) {
  table.allow({"cycle", "cycles", "pre_sweeps", "post_sweeps", "interpolation", "first_interpolation",
               "restriction", "smoothing_correction", "coarsest_cells", "allow_lower_order"});
  TauOptions options;
  const auto count = [&](const char* key, int& value, int least, int most) {
    if (const Entry* entry = table.find(key)) value = reader.integer(*entry, least, most);
  };
  const auto choose = [&](const char* key, auto& value, const std::vector<std::string>& names) {
    using Kind = std::remove_reference_t<decltype(value)>;
    if (const Entry* entry = table.find(key)) value = static_cast<Kind>(entry->choice(names));
  };
  const auto flag = [&](const char* key, bool& value) {
    const Entry* entry = table.find(key);
    if (entry == nullptr) return;
    if (entry->kind != Entry::Kind::boolean) entry->fail_expecting("true or false");
    value = entry->number != 0;
  };
  const std::vector<std::string> degrees = {"linear", "cubic", "quintic"};
  choose("cycle", options.cycle, {"v", "w", "f"});
  count("cycles", options.cycles, 1, 1000);
  count("pre_sweeps", options.pre_sweeps, 0, 1000);
  count("post_sweeps", options.post_sweeps, 0, 1000);
  choose("interpolation", options.interpolation, degrees);
  choose("first_interpolation", options.first_interpolation, degrees);
  choose("restriction", options.restriction, {"a", "b", "c", "d"});
  flag("smoothing_correction", options.smoothing_correction);
  count("coarsest_cells", options.coarsest_cells, 2, 1 << 28);
  flag("allow_lower_order", options.allow_lower_order);
  return options;
}

}  // namespace kiln::detail::io
