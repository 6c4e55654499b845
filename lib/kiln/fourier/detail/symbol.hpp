#pragma once

#include <complex>

#include "kiln/core/math.hpp"

namespace kiln::detail {

using Complex = std::complex<double>;

/// What an operator does to the 2^d Fourier modes that a coarse grid cannot tell apart.
template <int Size>
struct Symbol {
  Complex entry[Size][Size] = {};

  Symbol operator*(const Symbol& right) const {
    Symbol product;
    for (int i = 0; i < Size; ++i) {
      for (int k = 0; k < Size; ++k) {
        for (int j = 0; j < Size; ++j) product.entry[i][j] += entry[i][k] * right.entry[k][j];
      }
    }
    return product;
  }

  /// The spectral radius, or `at_least` if that is larger. The 2^k-th root of the norm of the 2^k-th power
  /// falls towards the radius, so most symbols are dismissed after a few products.
  double radius(double at_least) const {
    Symbol power = *this;
    double logarithm = 0;
    for (int k = 0; k < 40; ++k) {
      const double size = power.normalise();
      if (size == 0) return at_least;
      logarithm += std::ldexp(log(size), -k);
      if (exp(logarithm) <= at_least) return at_least;
      power = power * power;
    }
    return exp(logarithm);
  }

  /// The same for the 2-norm.
  double norm(double at_least) const {
    Symbol adjoint;
    for (int i = 0; i < Size; ++i) {
      for (int j = 0; j < Size; ++j) adjoint.entry[i][j] = std::conj(entry[j][i]);
    }
    return sqrt((adjoint * *this).radius(square(at_least)));
  }

 private:
  // Divides by the Frobenius norm, and returns that.
  double normalise() {
    double squares = 0;
    for (const auto& row : entry) {
      for (const Complex& value : row) squares += std::norm(value);
    }
    const double size = sqrt(squares);
    for (auto& row : entry) {
      for (Complex& value : row) value /= size;
    }
    return size;
  }
};

}  // namespace kiln::detail
