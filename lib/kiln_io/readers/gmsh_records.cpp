// The sections of a Gmsh file. No count is trusted with memory: each entry must be there to be stored.

#include "kiln_io/readers/gmsh_records.hpp"

#include <algorithm>

namespace kiln::detail::io {
namespace {

using Tag = GmshRecords::Tag;

constexpr Tag line_type = 1;
constexpr Tag triangle_type = 2;
constexpr Tag point_type = 15;
constexpr std::size_t max_lines = std::size_t{1} << 24;

// The sign of a physical tag is only an orientation.
Tag unsigned_tag(Tag tag) { return tag < 0 && tag != INT64_MIN ? -tag : tag; }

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
          "this is not a Gmsh mesh of version 2 or 4.1, which starts with $MeshFormat; 'gmsh -2' makes "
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
    } else if (section_ == "Entities" && in_blocks_) {  // those of version 2 add nothing to its elements
      read_entities();
    } else if (section_ == "Nodes" || section_ == "ParametricNodes") {
      read_list("Nodes", in_blocks_ ? &Parser::read_node_block : &Parser::read_node);
    } else if (section_ == "Elements") {
      read_list("Elements", in_blocks_ ? &Parser::read_element_block : &Parser::read_elements);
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
    in_blocks_ = version == "4.1";
    has_one_partition_tag_ = version == "2" || version == "2.0" || version == "2.1";
    if (!in_blocks_ && !has_one_partition_tag_ && version != "2.2") {
      in_.fail("the format has version " + shown(version) + "; save it with -format msh41 or -format msh22");
    }
    if (in_.integer("the file type") != (in_.is_binary() ? 1 : 0))
      in_.fail("the file type must be 0 for text, or 1 for a binary file that no editor has saved again");
    if (in_.is_binary()) {
      // That of a count in version 4, and of a coordinate before.
      const Tag size = in_.integer("the data size");
      if (size != 8 && !(in_blocks_ && size == 4))
        in_.fail("the data size " + std::to_string(size) + " is unknown");
      in_.read_byte_order(in_blocks_ ? static_cast<int>(size) : 4);
    }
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
      if (dim != 1 || name.size() == 2) continue;
      const std::string_view bare = name.substr(1, name.size() - 2);
      const std::string& first = records_.curve_names.emplace(unsigned_tag(tag), bare).first->second;
      if (first == bare) continue;
      in_.fail("the physical curves " + shown(first) + " and " + shown(bare) +
               " have one number, its sign apart, so their lines cannot be told apart; renumber one");
    }
  }

  void read_entities() {
    in_.expect_values();
    next("the numbers of entities");
    std::array<Tag, 4> counts = {};
    for (Tag& count : counts) count = in_.count("the number of entities");
    for (int dim = 0; dim < 4; ++dim) {
      for (Tag left = counts[dim]; left > 0; --left) {
        next("an entity");
        if (dim == 1 || in_.is_binary()) read_entity(dim);
      }
    }
  }

  void read_entity(int dim) {
    const Tag entity = in_.integer("the tag of an entity");
    for (int i = 0; i < (dim == 0 ? 3 : 6); ++i) in_.skip_real("the bounding box of an entity");
    std::set<Tag> groups;
    for (Tag left = in_.count("the number of groups"); left > 0; --left)
      groups.insert(unsigned_tag(in_.integer("the tag of a group")));
    if (dim == 1) curves_[entity].merge(groups);
    if (dim == 0 || !in_.is_binary()) return;
    for (Tag left = in_.count("the number of bounds"); left > 0; --left) in_.integer("the tag of a bound");
  }

  // `read_part` returns how many nodes or elements it read.
  void read_list(const char* name, Tag (Parser::*read_part)()) {
    if (seen_.count("MeshFormat") == 0) in_.fail("$MeshFormat must come first");
    if (!seen_.insert(name).second)
      in_.fail(std::string("this is a second $") + name + "; a file holds one mesh");
    if (in_blocks_) in_.expect_values();
    next("the number of entries");
    const int header = in_.line();
    const Tag parts = in_.count("the number of entries");
    const Tag declared = in_blocks_ ? in_.count("the number of entries") : parts;
    if (!in_blocks_) in_.finish("the number of entries");
    if (in_blocks_ && in_.is_binary()) {
      in_.count("the least tag");
      in_.count("the greatest tag");
    }
    in_.expect_values();
    Tag found = 0;
    for (Tag part = 0; (in_blocks_ ? part : found) < parts; ++part) found += (this->*read_part)();
    if (found == declared) return;
    in_.fail_at(header, "$" + section_ + " declares " + std::to_string(declared) +
                            " entries, but its blocks have " + std::to_string(found));
  }

  void read_place(GmshRecords::Node& node, bool parametric) {
    for (double& x : node.x) x = in_.real("a coordinate");
    if (!parametric) in_.finish("the three coordinates");
    node.line = in_.line();
  }

  // In text, they are just the rest of the line.
  void skip_parameters(Tag count) {
    for (; in_.is_binary() && count > 0; --count) in_.skip_real("a parameter of a node");
  }

  Tag read_node() {
    next("a node");
    records_.nodes.push_back({in_.count("the tag of a node"), {}, 0});
    const bool parametric = section_ == "ParametricNodes";
    read_place(records_.nodes.back(), parametric);
    if (parametric && in_.is_binary()) {
      const Tag dim = in_.integer("the dimension of an entity");
      in_.integer("the tag of an entity");
      skip_parameters(dim < 3 ? dim : 0);
    }
    return 1;
  }

  Tag read_node_block() {
    next("a block of nodes");
    const Tag dim = in_.integer("the dimension of an entity");
    in_.integer("the tag of an entity");
    const bool parametric = in_.integer("the parametric flag") != 0;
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
      skip_parameters(parametric ? dim : 0);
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
      if (type == line_type && group != 0)
        records_.lines.push_back({element.nodes, unsigned_tag(group), element.line});
    }
    if (records_.lines.size() > max_lines) in_.fail("the groups have too many lines");
  }

  // The tags of an element in version 2: its group, its entity, and then its partitions. From 2.2 on their
  // number comes first, and those in which it is a ghost are negative.
  void read_tagged(Tag type, Tag count) {
    std::vector<Tag> tags;
    for (; count > 0; --count) tags.push_back(in_.integer("a tag of the element"));
    const std::size_t first = has_one_partition_tag_ && tags.size() == 3 ? 2 : 3;
    if (type == triangle_type && tags.size() > 2 && tags[2] != 0) {
      for (std::size_t i = first; i < tags.size(); ++i)
        (tags[i] < 0 ? records_.neighbours : records_.partitions).insert(unsigned_tag(tags[i]));
    }
    read_corners(type, {tags.empty() ? 0 : tags[0]});
  }

  // Of version 2: one in text, or a run of one type in a binary file.
  Tag read_elements() {
    next("an element");
    if (!in_.is_binary()) in_.count("the tag of an element");
    const Tag type = read_type();
    const Tag count = in_.is_binary() ? in_.count("the number of elements") : 1;
    const Tag tags = in_.count("the number of tags");
    for (Tag i = 0; i < count; ++i) {
      if (in_.is_binary()) {
        next("an element");
        in_.count("the tag of an element");
      }
      read_tagged(type, tags);
    }
    return count;
  }

  Tag read_element_block() {
    next("a block of elements");
    in_.integer("the dimension of an entity");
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
  bool has_one_partition_tag_ = false;   // versions 2.0 and 2.1
};

}  // namespace

GmshRecords read_records(MeshLines& lines) { return Parser(lines).read(); }

}  // namespace kiln::detail::io
