#pragma once
// The formats of results. A new one needs its writer, and a declaration and a row here.

#include <array>
#include <string>

namespace kiln::detail::io {

struct Frame;

/// Where the values lie. They are bits, so that a format can hold several.
enum GridKind : unsigned { box_grid = 1, graded_grid = 2, angled_grid = 4, simplex_mesh = 8, any_grid = 15 };

/// A writer runs on one rank, holds a block of values at a time, and throws Failure. It ignores `field` if
/// its file holds all of them.
using Writer = void(const std::string& path, const Frame& frame, int field);

Writer write_array, write_table, write_picture, write_vti, write_vtr, write_vts, write_vtu;

struct Format {
  const char* extension;
  Writer* write;
  bool per_field;  ///< each field has a file of its own
  unsigned grids;  ///< the kinds that it can hold
  bool indexed;  ///< a .pvd file lists a series of them, and takes the first such format that holds the grid
};

inline constexpr std::array format_table = {
    Format{".npy", write_array, true, any_grid, false},
    Format{".csv", write_table, false, any_grid, false},
    Format{".png", write_picture, true, any_grid, false},
    Format{".vti", write_vti, false, box_grid, true},
    Format{".vtr", write_vtr, false, box_grid | graded_grid, true},
    Format{".vts", write_vts, false, box_grid | graded_grid | angled_grid, true},
    Format{".vtu", write_vtu, false, simplex_mesh, true}};

/// The same rows without their writers. A program that only reads problem files, as one with the C interface
/// does, then links no writer, and needs no libpng.
inline constexpr auto known_formats = [] {
  auto formats = format_table;
  for (Format& format : formats) format.write = nullptr;
  return formats;
}();

}  // namespace kiln::detail::io
