// The sections of a Gmsh file. No count is trusted with memory: each entry must be there to be stored.

#include "kiln/io/gmsh_records.hpp"

#include <algorithm>
#include <set>

namespace kiln::detail::io {
namespace {

using Tag = GmshRecords::Tag;

constexpr Tag line_type = 1;
constexpr Tag triangle_type = 2;
constexpr Tag point_type = 15;
constexpr std::size_t max_lines = std::size_t{1} << 24;

std::string objection_to(Tag type) {
  const auto among = [&](std::initializer_list<Tag> types) {
    return std::count(types.begin(), types.end(), type) > 0;
  };
  const std::string name = " (element type " + std::to_string(type) + "); ";
  if (among({3, 10, 16}))
    return "the mesh has quadrangles" + name + "mesh it with triangles, without Recombine";
  if (among({8, 9, 20, 21, 22, 23, 24, 25, 26, 27, 28})) {
    return "the mesh has elements of second or higher order" + name +
           "mesh it with -order 1, and set solver.order = 4";
  }
  if (among({4, 5, 6, 7, 11, 12, 13, 14, 17, 18, 19}))
    return "the mesh has volume elements" + name + "it must be 2D";
  return "the mesh has an unknown kind of element" + name + "only points, lines and triangles are read";
}

class Parser {
 public:
  explicit Parser(MeshLines& lines) : in_(lines) {}

  GmshRecords read() && {
    if (!in_.advance()) in_.fail("the file is empty");
    if (in_.rest() != "$MeshFormat" && in_.rest() != "$Comments") {
      in_.fail(
          "this is not a Gmsh mesh of version 2.2 or 4.1, which starts with $MeshFormat; 'gmsh -2' makes "
          "one");
    }
    do {
      if (in_.rest()[0] != '$') in_.fail("expected a section such as $Nodes, not " + shown(in_.rest()));
      section_ = in_.rest().substr(1);
      read_section();
    } while (in_.advance());
    for (const char* needed : {"Nodes", "Elements"}) {
      if (seen_.count(needed) == 0) in_.fail(std::string("the file is truncated: it has no $") + needed);
    }
    return std::move(records_);
  }

 private:
  void read_section() {
    if (section_ == "PartitionedEntities") in_.fail("the mesh is partitioned; save it in one piece");
    if (section_ == "MeshFormat") {
      read_format();
    } else if (section_ == "PhysicalNames") {
      read_names();
    } else if (section_ == "Entities") {
      read_entities();
    } else if (section_ == "Nodes" || section_ == "ParametricNodes") {
      read_list("Nodes", in_blocks_ ? &Parser::read_node_block : &Parser::read_node);
    } else if (section_ == "Elements") {
      read_list("Elements", in_blocks_ ? &Parser::read_element_block : &Parser::read_element);
    } else {
      skip_section();
      return;
    }
    const std::string end = "$End" + section_;
    if (!in_.advance()) in_.fail("the file is truncated: it ends before " + end);
    if (in_.rest() == end) return;
    in_.fail("expected " + end + ", not " + shown(in_.rest()) +
             (in_.rest()[0] == '$' ? "" : ": the section has more entries than it declares"));
  }

  void skip_section() {
    const int start = in_.line();
    while (in_.advance()) {
      if (in_.rest() == "$End" + section_) return;
    }
    in_.fail_at(start, "the section " + shown("$" + section_) + " has no end; the file may be truncated");
  }

  void next(const char* wanted) { in_.advance_in(section_, wanted); }

  void read_format() {
    next("the version");
    const std::string version(in_.word("the version"));
    if (version != "2.2" && version != "4.1") {
      in_.fail("the format has version " + shown(version) + "; save it with -format msh41 or -format msh22");
    }
    if (in_.integer("the file type") != 0) in_.fail("the file is binary; save it as ASCII, without -bin");
    in_blocks_ = version == "4.1";
    seen_.insert(section_);
  }

  void read_names() {
    next("the number of names");
    for (Tag left = in_.count("the number of names"); left > 0; --left) {
      next("a name");
      const Tag dim = in_.count("the dimension of a group");
      const Tag tag = in_.integer("the tag of a group");
      const std::string_view name = in_.rest();
      if (name.size() < 2 || name.front() != '"' || name.back() != '"')
        in_.fail("expected a name in double quotes");
      if (dim == 1 && name.size() > 2) records_.curve_names[tag] = name.substr(1, name.size() - 2);
    }
  }

  void read_entities() {
    next("the numbers of entities");
    std::array<Tag, 4> counts = {};
    for (Tag& count : counts) count = in_.count("the number of entities");
    for (int dim = 0; dim < 4; ++dim) {
      for (Tag left = counts[dim]; left > 0; --left) {
        next("an entity");
        if (dim == 1) read_curve();
      }
    }
  }

  void read_curve() {
    std::set<Tag>& groups = curves_[in_.integer("the tag of a curve")];
    for (int i = 0; i < 6; ++i) in_.word("the bounding box of a curve");
    for (Tag left = in_.count("the number of groups"); left > 0; --left) {
      // The sign is the curve's orientation in the group.
      const Tag tag = in_.integer("the tag of a group");
      groups.insert(tag < 0 && tag != INT64_MIN ? -tag : tag);
    }
  }

  // `read_part` returns how many nodes or elements it read.
  void read_list(const char* name, Tag (Parser::*read_part)()) {
    if (seen_.count("MeshFormat") == 0) in_.fail("$MeshFormat must come first");
    if (!seen_.insert(name).second)
      in_.fail(std::string("this is a second $") + name + "; a file holds one mesh");
    next("the number of entries");
    const int header = in_.line();
    const Tag parts = in_.count("the number of entries");
    const Tag declared = in_blocks_ ? in_.count("the number of entries") : parts;
    if (!in_blocks_) in_.finish("the number of entries");
    Tag found = 0;
    for (Tag part = 0; part < parts; ++part) found += (this->*read_part)();
    if (found == declared) return;
    in_.fail_at(header, "$" + section_ + " declares " + std::to_string(declared) +
                            " entries, but its blocks have " + std::to_string(found));
  }

  void read_place(GmshRecords::Node& node, bool parametric) {
    for (double& x : node.x) x = in_.real("a coordinate");
    if (!parametric) in_.finish("the three coordinates");
    node.line = in_.line();
  }

  Tag read_node() {
    next("a node");
    records_.nodes.push_back({in_.count("the tag of a node"), {}, 0});
    read_place(records_.nodes.back(), section_ == "ParametricNodes");
    return 1;
  }

  Tag read_node_block() {
    next("a block of nodes");
    in_.count("the dimension of an entity");
    in_.integer("the tag of an entity");
    const bool parametric = in_.count("the parametric flag") != 0;
    const Tag count = in_.count("the number of nodes");
    const std::size_t first = records_.nodes.size();
    for (Tag i = 0; i < count; ++i) {
      next("the tag of a node");
      records_.nodes.push_back({in_.count("the tag of a node"), {}, 0});
      in_.finish("the tag of a node; its block may have fewer nodes than it declares");
    }
    for (Tag i = 0; i < count; ++i) {
      next("the coordinates of a node");
      read_place(records_.nodes[first + i], parametric);
    }
    return count;
  }

  Tag read_type() {
    const Tag type = in_.integer("the type of an element");
    if (type != line_type && type != triangle_type && type != point_type) in_.fail(objection_to(type));
    return type;
  }

  void read_corners(Tag type, const std::set<Tag>& groups) {
    GmshRecords::Element element{{}, groups.empty() ? 0 : *groups.begin(), in_.line()};
    for (int i = 0; i < (type == point_type ? 1 : type + 1); ++i)
      element.nodes[i] = in_.count("a node of the element");
    in_.finish("the nodes of the element");
    if (type == triangle_type) records_.triangles.push_back(element);
    for (const Tag group : groups) {
      if (type == line_type && group != 0) records_.lines.push_back({element.nodes, group, element.line});
    }
    if (records_.lines.size() > max_lines) in_.fail("the groups have too many lines");
  }

  Tag read_element() {
    next("an element");
    in_.count("the tag of an element");
    const Tag type = read_type();
    std::set<Tag> groups;
    for (Tag left = in_.count("the number of tags"); left > 0; --left) {
      const Tag tag = in_.integer("a tag of the element");
      if (groups.empty()) groups.insert(tag);
    }
    read_corners(type, groups);
    return 1;
  }

  Tag read_element_block() {
    next("a block of elements");
    in_.count("the dimension of an entity");
    const Tag entity = in_.integer("the tag of an entity");
    const Tag type = read_type();
    const Tag count = in_.count("the number of elements");
    const bool in_curve = type == line_type && !curves_.empty();
    if (in_curve && curves_.count(entity) == 0) in_.fail("$Entities has no curve " + std::to_string(entity));
    const std::set<Tag> groups = in_curve ? curves_[entity] : std::set<Tag>();
    for (Tag i = 0; i < count; ++i) {
      next("an element");
      in_.count("the tag of an element");
      read_corners(type, groups);
    }
    return count;
  }

  MeshLines& in_;
  GmshRecords records_;
  std::string section_;
  std::set<std::string> seen_;
  std::map<Tag, std::set<Tag>> curves_;  // their physical groups
  bool in_blocks_ = false;               // version 4.1
};

}  // namespace

GmshRecords read_records(MeshLines& lines) { return Parser(lines).read(); }

}  // namespace kiln::detail::io
