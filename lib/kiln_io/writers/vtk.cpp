// VTK's XML formats, with the arrays as raw bytes after the markup.

#include "kiln_io/writers/vtk.hpp"

#include <charconv>
#include <filesystem>
#include <fstream>

#include "kiln_io/writers/frame.hpp"

namespace kiln::detail::io {
namespace {

std::string attribute(const std::string& name, const std::string& value) {
  std::string text = " " + name + "=\"";
  for (const char c : value) {
    const bool special = c == '&' || c == '<' || c == '>' || c == '"';
    text += special ? "&#" + std::to_string(c) + ";" : std::string(1, c);
  }
  return text + "\"";
}

// The inverse, in one line of markup. Empty if it has no such attribute.
std::string value_of(const std::string& line, const std::string& name) {
  const std::size_t start = line.find(" " + name + "=\"");
  std::string value;
  if (start == std::string::npos) return value;
  for (const char* at = &line[start + name.size() + 3]; *at != '"' && *at != '\0'; ++at) {
    int code = static_cast<unsigned char>(*at);
    if (at[0] == '&' && at[1] == '#') at = std::from_chars(at + 2, line.data() + line.size(), code).ptr;
    if (*at == '\0') break;
    value += static_cast<char>(code);
  }
  return value;
}

std::string opening(const std::string& type) {
  const char* order = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian";
  return "<?xml version=\"1.0\"?>\n<VTKFile" + attribute("type", type) + attribute("version", "1.0") +
         attribute("byte_order", order) + attribute("header_type", "UInt64") + ">\n";
}

std::array<double, 3> in_space(Geometry geometry, const std::array<double, 3>& point) {
  const auto [radius, second, angle] = point;
  if (geometry == Geometry::cartesian) return point;
  // The axis is y, so that a grid without the last angle lies in the plane z = 0.
  const double distance = geometry == Geometry::spherical ? radius * sin(second) : radius;
  const double height = geometry == Geometry::spherical ? radius * cos(second) : second;
  return {distance * cos(angle), height, distance * sin(angle)};
}

// Describes the nodes as a grid of one kind, which may be more general than their own.
class VtkFile {
 public:
  VtkFile(GridKind kind, const Frame& frame) : kind_(kind), frame_(frame) {
    for (int axis = 0; kind != simplex_mesh && axis < frame.dim(); ++axis) {
      // Repeating the first node of a periodic axis closes a ring.
      points_[axis] = kind == angled_grid || has_cells() ? grid().axis(axis).cells + 1 : grid().nodes(axis);
      values_[axis] = points_[axis] - (has_cells() ? 1 : 0);
    }
    if (kind == simplex_mesh) points_[0] = values_[0] = frame.nodes();
  }

  void write(const std::string& path, const std::string& type) {
    markup_ = opening(type) + "<" + type + whole() + ">\n";
    if (frame_.time) {
      markup_ += "<FieldData>\n";
      add<double>("TimeValue", 1, 1, [this](Index) { return *frame_.time; });
      markup_ += "</FieldData>\n";
    }
    markup_ += "<Piece" + piece() + ">\n";
    add_fields();
    if (kind_ == graded_grid) add_coordinates();
    if (kind_ == angled_grid || kind_ == simplex_mesh) add_points();
    if (kind_ == simplex_mesh) add_cells();
    write_whole(path, [&](File& file) {
      file.write(markup_ + "</Piece>\n</" + type + ">\n<AppendedData encoding=\"raw\">\n_");
      for (const auto& write_array : arrays_) write_array(file);
      file.write("\n</AppendedData>\n</VTKFile>\n");
    });
  }

 private:
  const Domain& grid() const { return *frame_.snapshots.grid; }
  bool has_cells() const { return kind_ != simplex_mesh && grid().is_cell_centred(); }
  Index points() const { return points_[0] * points_[1] * points_[2]; }
  // Radius, polar angle and azimuth are left-handed about y, so the azimuth runs backwards: VTK takes cells
  // in a left-handed order for inside out.
  bool is_reversed() const {
    return kind_ == angled_grid && grid().dim() == 3 && grid().geometry() == Geometry::spherical;
  }
  std::array<int, 3> place(Index entry, const std::array<Index, 3>& counts) const {
    const Index layer = entry / counts[0] / counts[1];
    return {static_cast<int>(entry % counts[0]), static_cast<int>(entry / counts[0] % counts[1]),
            static_cast<int>(is_reversed() ? counts[2] - 1 - layer : layer)};
  }
  double position(int axis, Index node) const {
    return axis < grid().dim() ? grid().position(axis, static_cast<int>(node)) : 0;
  }

  std::string extent() const {
    std::string text;
    for (const Index count : points_) text += " 0 " + std::to_string(count - 1);
    return text.substr(1);
  }

  std::string whole() const {
    if (kind_ == simplex_mesh) return "";
    if (kind_ != box_grid) return attribute("WholeExtent", extent());
    std::string origin;
    std::string spacing;
    for (int a = 0; a < 3; ++a) {
      const Axis axis = a < grid().dim() ? grid().axis(a) : Axis();
      origin += " " + exact_text(axis.lower);
      spacing += " " + exact_text((axis.upper - axis.lower) / axis.cells);
    }
    return attribute("WholeExtent", extent()) + attribute("Origin", origin.substr(1)) +
           attribute("Spacing", spacing.substr(1));
  }

  std::string piece() const {
    if (kind_ != simplex_mesh) return attribute("Extent", extent());
    return attribute("NumberOfPoints", std::to_string(points())) +
           attribute("NumberOfCells", std::to_string(frame_.mesh->cells()));
  }

  // Declares an array, whose entries are asked for in order once the markup is written.
  template <class T, class Entries>
  void add(const std::string& name, Index tuples, int components, const Entries& entries) {
    const char* type = std::is_same_v<T, double> ? "Float64" : (sizeof(T) == 1 ? "UInt8" : "Int64");
    markup_ += "<DataArray" + attribute("type", type) + attribute("Name", name) +
               attribute("NumberOfTuples", std::to_string(tuples)) +
               attribute("NumberOfComponents", std::to_string(components)) + attribute("format", "appended") +
               attribute("offset", std::to_string(offset_)) + "/>\n";
    const Index count = tuples * components;
    const std::uint64_t bytes = count * sizeof(T);
    offset_ += sizeof bytes + bytes;
    arrays_.emplace_back([=](File& file) {
      file.write(&bytes, sizeof bytes);
      Entries entry = entries;
      std::array<T, 4096> block;
      for (Index first = 0; first < count; first += block.size()) {
        const Index length = std::min<Index>(block.size(), count - first);
        for (Index k = 0; k < length; ++k) block[k] = static_cast<T>(entry(first + k));
        file.write(block.data(), length * sizeof(T));
      }
    });
  }

  void add_fields() {
    const std::vector<std::string>& names = frame_.snapshots.fields;
    const std::string section = has_cells() ? "CellData" : "PointData";
    markup_ += "<" + section + attribute("Scalars", names[0]) + ">\n";
    const Index count = values_[0] * values_[1] * values_[2];
    const bool in_order = count == frame_.nodes() && !is_reversed();
    const auto values_of = [&](int field) {
      return [this, in_order, values = NodeValues(frame_, field)](Index entry) mutable {
        if (in_order) return values[entry];
        const auto [x, y, z] = frame_.shape();
        const auto [i, j, k] = place(entry, values_);
        return values[i % x + x * (j % y + y * (k % z))];
      };
    };
    for (int field = 0; field < frame_.fields(); ++field)
      add<double>(names[field], count, 1, values_of(field));
    if (frame_.snapshots.has_body) {
      const int hidden = has_cells() ? 32 : 2;  // vtkDataSetAttributes::HIDDENCELL and HIDDENPOINT
      add<std::uint8_t>("vtkGhostType", count, 1, [hidden, first = values_of(0)](Index entry) mutable {
        return std::isnan(first(entry)) ? hidden : 0;
      });
    }
    markup_ += "</" + section + ">\n";
  }

  void add_coordinates() {
    markup_ += "<Coordinates>\n";
    for (int axis = 0; axis < 3; ++axis)
      add<double>({"xyz"[axis]}, points_[axis], 1, [this, axis](Index node) { return position(axis, node); });
    markup_ += "</Coordinates>\n";
  }

  void add_points() {
    markup_ += "<Points>\n";
    add<double>("Points", points(), 3, [this](Index entry) {
      if (kind_ == simplex_mesh) return frame_.coordinate(entry / 3, static_cast<int>(entry % 3));
      const auto [i, j, k] = place(entry / 3, points_);
      const Geometry geometry = grid().has_angles() ? grid().geometry() : Geometry::cartesian;
      return in_space(geometry, {position(0, i), position(1, j), position(2, k)})[entry % 3];
    });
    markup_ += "</Points>\n";
  }

  void add_cells() {
    constexpr int vtk_line = 3;
    constexpr int vtk_triangle = 5;
    const int corners = frame_.dim() + 1;
    const Index cells = frame_.mesh->cells();
    markup_ += "<Cells>\n";
    add<std::int64_t>("connectivity", cells * corners, 1,
                      [this](Index n) { return frame_.mesh->corners[n]; });
    add<std::int64_t>("offsets", cells, 1, [=](Index cell) { return (cell + 1) * corners; });
    add<std::uint8_t>("types", cells, 1, [=](Index) { return corners == 2 ? +vtk_line : +vtk_triangle; });
    markup_ += "</Cells>\n";
  }

  GridKind kind_;
  const Frame& frame_;
  std::array<Index, 3> points_ = {1, 1, 1};
  std::array<Index, 3> values_ = {1, 1, 1};  ///< on the points, or in the cells
  std::string markup_;
  std::vector<std::function<void(File&)>> arrays_;
  std::uint64_t offset_ = 0;
};

}  // namespace

void write_vti(const std::string& path, const Frame& frame, int /*field*/) {
  VtkFile(box_grid, frame).write(path, "ImageData");
}

void write_vtr(const std::string& path, const Frame& frame, int /*field*/) {
  VtkFile(graded_grid, frame).write(path, "RectilinearGrid");
}

void write_vts(const std::string& path, const Frame& frame, int /*field*/) {
  VtkFile(angled_grid, frame).write(path, "StructuredGrid");
}

void write_vtu(const std::string& path, const Frame& frame, int /*field*/) {
  VtkFile(simplex_mesh, frame).write(path, "UnstructuredGrid");
}

std::vector<VtkIndex::Item> VtkIndex::read(const std::string& path) {
  std::vector<Item> items;
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return items;
  std::ifstream stream(path);
  for (std::string line; std::getline(stream, line);) {
    const std::string time = value_of(line, "timestep");
    Item item{0, (std::filesystem::path(path).parent_path() / value_of(line, "file")).string()};
    const bool has_time =
        std::from_chars(time.data(), time.data() + time.size(), item.time).ec == std::errc();
    if (has_time && std::filesystem::is_regular_file(item.path, ignored)) items.push_back(std::move(item));
  }
  return items;
}

VtkIndex::VtkIndex(const std::string& path) : file_(path, File::Mode::write) {
  append(opening("Collection") + "<Collection>\n");
}

void VtkIndex::add(double time, const std::string& path) {
  append("<DataSet" + attribute("timestep", exact_text(time)) +
         attribute("file", std::filesystem::path(path).filename().string()) + "/>\n");
}

void VtkIndex::append(const std::string& text) {
  file_.seek(length_);
  file_.write(text + "</Collection>\n</VTKFile>\n");
  file_.flush();
  length_ += static_cast<std::int64_t>(text.size());
}

}  // namespace kiln::detail::io
