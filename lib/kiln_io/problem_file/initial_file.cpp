#include "kiln_io/problem_file/initial_file.hpp"

#include "kiln_io/arrays/upload.hpp"
#include "kiln_io/problem_file/sections.hpp"

namespace kiln::detail::io {

Entry take_initial_file(Entry field, std::size_t number, ProblemFile& file) {
  const Entry* initial = field.find("initial");
  if (initial == nullptr || initial->kind != Entry::Kind::table) return field;
  initial->allow({"file", "key"});
  const Entry& name = initial->require("file");
  const InitialFile found{static_cast<int>(number), name.file_beside(file.path), name.full_place(),
                          read_array_key(*initial)};
  name.blame<Failure>([&] {
    NpyReader reader(found.path, found.key);
    reader.require_shape(shape_of(file.domain));
    reader.verify();
  });
  file.initial_files.push_back(found);
  field.items.erase(field.items.begin() + (initial - field.items.data()));
  return field;
}

void load_initial_file(const InitialFile& initial, const Domain& domain, const Strided& solution) {
  NpyReader reader(initial.path, initial.key);
  reader.require_shape(shape_of(domain));
  if (solution.marks != nullptr) reader.allow_nan();
  upload(solution, const_cast<double*>(solution.data), reader.is_fortran_order(),
         [&](const Indices& first, const Indices& count, double* values, const Indices& steps) {
           reader.read(first, count, values, steps);
         });
}

}  // namespace kiln::detail::io
