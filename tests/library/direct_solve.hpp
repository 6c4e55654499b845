#pragma once
// A second discretisation of Material and a direct solver for it, which share no code with the library.

#include <array>

#include "support/problems/material.hpp"
#include "support/values.hpp"

namespace kiln::test {

/// The finite volumes as a network: leak[i] u[i] + sum over j of link(i, j) (u[i] - u[j]) = load[i].
template <int Dim>
class Network {
 public:
  /// A backward Euler step of length 1 / shift from `before`; with shift 0, the steady state.
  Network(const Material& material, const Grid<Dim>& grid, double shift, const Values& before)
      : material_(material), grid_(grid), size_(node_count(grid)), links_(size_ * size_) {
    leak_ = load_ = Values(size_);
    for (int i = 0; i < size_; ++i) add_node(i, shift, before[i]);
  }

  /// What the body gains from sources and walls and does not store. Zero for a solution, without value walls.
  double imbalance(const Values& u) const {
    double net = 0;
    double gross = 0;
    for (int i = 0; i < size_; ++i) {
      net += load_[i] - leak_[i] * u[i];
      gross += std::abs(load_[i]) + std::abs(leak_[i] * u[i]);
    }
    return net / gross;
  }

  /// Gaussian elimination that forms each pivot as a sum, and so loses nothing to any contrast.
  Values solve() const {
    Values links = links_;
    Values leak = leak_;
    Values u = load_;
    Values pivot(size_);
    for (int k = 0; k < size_; ++k) {
      const double* row = &links[k * size_];
      pivot[k] = leak[k];
      for (int j = k + 1; j < size_; ++j) pivot[k] += row[j];
      for (int i = k + 1; i < size_; ++i) {
        const double share = links[i * size_ + k] / pivot[k];
        if (share == 0) continue;
        leak[i] += share * leak[k];
        u[i] += share * u[k];
        for (int j = k + 1; j < size_; ++j) links[i * size_ + j] += share * row[j];
      }
    }
    for (int k = size_ - 1; k >= 0; --k) {
      for (int j = k + 1; j < size_; ++j) u[k] += links[k * size_ + j] * u[j];
      u[k] /= pivot[k];
    }
    return u;
  }

 private:
  double position(int axis, int node) const {
    const Axis& line = grid_.axes[axis];
    return line.nodes.empty() ? line.lower + (line.upper - line.lower) * node / line.cells : line.nodes[node];
  }
  // The cell below (side 0) or above a node; -1 beyond a wall.
  int cell(int axis, int node, int side) const {
    const Axis& line = grid_.axes[axis];
    const int index = node - 1 + side;
    return line.periodic ? (index + line.cells) % line.cells : (index < line.cells ? index : -1);
  }
  double width(int axis, int cell) const {
    return cell < 0 ? 0 : position(axis, cell + 1) - position(axis, cell);
  }

  void add_node(int i, double shift, double before) {
    std::array<int, Dim> node;
    std::array<double, Dim> extent;
    Point<Dim> point{};
    double volume = 1;
    for (int axis = 0, rest = i; axis < Dim; rest /= node_count(grid_, axis++)) {
      node[axis] = rest % node_count(grid_, axis);
      point.x[axis] = position(axis, node[axis]);
      extent[axis] = (width(axis, cell(axis, node[axis], 0)) + width(axis, cell(axis, node[axis], 1))) / 2;
      volume *= extent[axis];
    }
    const double mass = volume * material_.capacity(point);
    leak_[i] = shift * mass + volume * material_.absorption;
    load_[i] = shift * mass * before + volume * material_.forcing(point);

    for (int axis = 0, stride = 1; axis < Dim; stride *= node_count(grid_, axis++)) {
      const double area = volume / extent[axis];
      for (int side = 0; side < 2; ++side) {
        const Material::Face& wall = material_.axes[axis].faces[side];
        if (const int through = cell(axis, node[axis], side); through >= 0) {
          Point<Dim> face = point;
          face.x[axis] = position(axis, through) + width(axis, through) / 2;
          const int j = i + stride * ((through + side) % node_count(grid_, axis) - node[axis]);
          links_[i * size_ + j] += material_.diffusion(face)[axis] * area / width(axis, through);
        } else if (wall.kind == Wall::flux) {
          leak_[i] += area * wall.transfer;
          load_[i] += area * wall.inflow;
        } else {
          std::fill_n(&links_[i * size_], size_, 0.0);
          leak_[i] = 1;
          load_[i] = material_.boundary(static_cast<Side>(2 * axis + side), point, 0.0);
          return;
        }
      }
    }
  }

  Material material_;
  Grid<Dim> grid_;
  int size_;
  Values links_, leak_, load_;
};

}  // namespace kiln::test
