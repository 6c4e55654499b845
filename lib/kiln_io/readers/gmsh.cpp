#include "kiln_io/readers/gmsh.hpp"

#include <algorithm>

#include "kiln/elements/detail/triangulation.hpp"
#include "kiln_io/failure.hpp"
#include "kiln_io/readers/gmsh_records.hpp"

namespace kiln::detail::io {
namespace {

using elements::none;
using Element = GmshRecords::Element;
using Node = GmshRecords::Node;
using Tag = GmshRecords::Tag;

class Builder {
 public:
  explicit Builder(const std::string& path) : in_(path), records_(read_records(in_)) {}

  NamedMesh build() && {
    sort_nodes();
    drop_copies();
    require_whole();
    number_nodes();
    require_plane();
    add_triangles();
    add_groups();
    find_twins();
    return std::move(result_);
  }

 private:
  void sort_nodes() {
    std::vector<Node>& nodes = records_.nodes;
    std::stable_sort(nodes.begin(), nodes.end(), [](const Node& a, const Node& b) { return a.tag < b.tag; });
    for (std::size_t i = 1; i < nodes.size(); ++i) {
      if (nodes[i].tag != nodes[i - 1].tag) continue;
      in_.fail_at(nodes[i].line, "node " + std::to_string(nodes[i].tag) + " is defined again, after " +
                                     in_.place(nodes[i - 1].line));
    }
  }

  // Version 2 repeats a triangle for each physical surface that has it, and with its last two nodes swapped
  // for one that lists it with both signs. Any other repeat is a fault, which is found later.
  void drop_copies() {
    const std::vector<Element>& all = records_.triangles;
    std::vector<std::pair<std::array<Tag, 3>, std::size_t>> sorted(all.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
      sorted[i] = {all[i].nodes, i};
      std::sort(sorted[i].first.begin(), sorted[i].first.end());
    }
    std::sort(sorted.begin(), sorted.end());
    std::vector<bool> is_copy(all.size());
    for (std::size_t i = 1, first = 0; i < all.size(); ++i) {
      if (sorted[i].first != sorted[first].first) first = i;
      const Element& original = all[sorted[first].second];
      const Element& triangle = all[sorted[i].second];
      const auto [a, b, c] = original.nodes;
      is_copy[sorted[i].second] =
          i != first && (triangle.group != original.group || triangle.nodes == std::array{a, c, b});
    }
    std::vector<Element> kept;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!is_copy[i]) kept.push_back(all[i]);
    }
    if (kept.empty()) {
      in_.fail(
          "the mesh has no triangles; mesh it with 'gmsh -2', and if it has physical groups, put its "
          "surfaces in one too");
    }
    records_.triangles = std::move(kept);
  }

  // Version 2 does not say how many partitions there are. A piece keeps the node tags of the whole.
  void require_whole() {
    const std::set<Tag>& held = records_.partitions;
    const std::set<Tag>& named = records_.neighbours;
    if (held.empty()) return;
    const Tag number = *held.begin();
    const bool has_gaps =
        !records_.nodes.empty() && records_.nodes.back().tag > static_cast<Tag>(records_.nodes.size());
    if ((held.size() == 1 && number > 0 && (number > 1 || has_gaps)) ||
        !std::includes(held.begin(), held.end(), named.begin(), named.end())) {
      in_.fail_at(records_.triangles[0].line,
                  "the file has only partition " + std::to_string(number) +
                      " of a mesh that was split; save it in one piece, without -part_split");
    }
    if (held.size() == 1 && number == 1)
      result_.warnings.emplace_back(
          "all triangles are in partition 1, so the mesh may be one piece of a larger one");
  }

  std::size_t find(const Element& element, int corner) const {
    const Tag tag = element.nodes[corner];
    const auto found = std::lower_bound(records_.nodes.begin(), records_.nodes.end(), tag,
                                        [](const Node& node, Tag wanted) { return node.tag < wanted; });
    if (found == records_.nodes.end() || found->tag != tag) {
      in_.fail_at(element.line, "the element has the unknown node " + std::to_string(tag));
    }
    return found - records_.nodes.begin();
  }

  // Nodes of no triangle, such as the centre of an arc, are left out.
  void number_nodes() {
    numbers_.assign(records_.nodes.size(), none);
    for (const Element& triangle : records_.triangles) {
      for (int corner = 0; corner < 3; ++corner) numbers_[find(triangle, corner)] = 0;
    }
    for (std::size_t i = 0; i < numbers_.size(); ++i) {
      if (numbers_[i] == none) continue;
      numbers_[i] = static_cast<int>(used_.size());
      used_.push_back(records_.nodes[i]);
      result_.mesh.nodes.insert(result_.mesh.nodes.end(), {used_.back().x[0], used_.back().x[1]});
    }
  }

  void require_plane() const {
    const std::array<double, 3>& first = used_.front().x;
    double extent = 0;
    for (const Node& node : used_)
      extent = max(extent, std::hypot(node.x[0] - first[0], node.x[1] - first[1]));
    for (const Node& node : used_) {
      if (abs(node.x[2] - first[2]) <= 1e-9 * extent + 16 * epsilon * abs(first[2])) continue;
      in_.fail_at(node.line, "the mesh is not planar in x and y: z is " + show(node.x[2]) + " here, and " +
                                 show(first[2]) + " on " + in_.place(used_.front().line));
    }
  }

  void add_triangles() {
    const std::vector<Element>& triangles = records_.triangles;
    for (const Element& triangle : triangles) {
      for (int corner = 0; corner < 3; ++corner)
        result_.mesh.cells.push_back(numbers_[find(triangle, corner)]);
    }
    faces_ = elements::sorted_faces(result_.mesh);
    if (const std::optional<elements::CellFault> fault = find_fault(result_.mesh, faces_)) {
      const std::string other =
          fault->other == none ? "" : " that on " + in_.place(triangles[fault->other].line);
      in_.fail_at(triangles[fault->cell].line, "the triangle " + fault->cause + other);
    }
  }

  void add_groups() {
    std::map<std::string, std::vector<int>> groups;
    std::set<std::string> given;
    for (const auto& [tag, name] : records_.curve_names) {
      groups[name] = {};
      given.insert(name);
    }
    std::set<std::string> hidden;
    for (const Element& line : records_.lines) {
      const int a = numbers_[find(line, 0)];
      const int b = numbers_[find(line, 1)];
      if (!std::binary_search(faces_.begin(), faces_.end(), elements::Face{{imin(a, b), imax(a, b)}, 0})) {
        in_.fail_at(
            line.line,
            "the line is not an edge of any triangle; a curve inside a surface must be embedded in it");
      }
      const auto named = records_.curve_names.find(line.group);
      const bool has_name = named != records_.curve_names.end();
      const std::string name = has_name ? named->second : std::to_string(line.group);
      if (!has_name && given.count(name) > 0) {
        hidden.insert(name);
        continue;
      }
      groups[name].insert(groups[name].end(), {a, b});
    }
    for (const std::string& name : hidden) {
      result_.warnings.push_back(shown(name) +
                                 " means the physical curve of that name, not the unnamed one of that "
                                 "number; name that one to give it a condition");
    }
    for (auto& [name, edges] : groups) {
      result_.names.push_back(name);
      result_.mesh.boundaries.push_back({Wall::flux, std::move(edges)});
    }
  }

  // They are right for a slit, and more often surfaces that were meant to be joined.
  void find_twins() {
    std::stable_sort(used_.begin(), used_.end(), [](const Node& a, const Node& b) { return a.x < b.x; });
    const auto twin = std::adjacent_find(used_.begin(), used_.end(),
                                         [](const Node& a, const Node& b) { return a.x == b.x; });
    if (twin == used_.end()) return;
    result_.warnings.push_back((in_.is_binary() ? "the nodes at bytes " : "the nodes on lines ") +
                               std::to_string(twin[0].line) + " and " + std::to_string(twin[1].line) +
                               " of the mesh coincide, so it is cut there; Gmsh's Coherence joins surfaces");
  }

  MeshLines in_;
  GmshRecords records_;
  std::vector<int> numbers_;  // by place in records_.nodes
  std::vector<Node> used_;
  std::vector<elements::Face> faces_;
  NamedMesh result_;
};

}  // namespace

NamedMesh read_gmsh(const std::string& path) { return Builder(path).build(); }

}  // namespace kiln::detail::io
