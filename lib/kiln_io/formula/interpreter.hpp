#pragma once
// Runs bytecode. `slope` may be null.

#include "kiln/core/dual.hpp"
#include "kiln_io/formula/register_pool.hpp"

namespace kiln::detail::formula {

/// Op::map or Op::table at a single site. Out of line, so that programs without data do not pay for it.
KILN_NOINLINE inline KOKKOS_FUNCTION double look_up(const Instruction& instruction, double a, double b,
                                                    double c) {
  return instruction.op == Op::map ? Lattice(instruction.data)(a, b, c)
                                   : Curve(instruction.data)(a, static_cast<int>(c));
}

/// At a single site, which is all that a GPU thread has. Unless `General`, there is no body, and only terms
/// at nodes use derivatives.
template <bool General>
KOKKOS_FORCEINLINE_FUNCTION Dual<1> interpret_site(const Instruction* next, const Sites& sites) {
  double own[own_registers];
  double* registers = own;
  if (next->op == Op::borrow) {
    registers =
        RegisterPool{const_cast<double*>(next->data), static_cast<Index>(next->constant)}.borrow(sites);
    ++next;
  }
  for (;; ++next) {
    registers[immediate] = next->constant;
    double& target = registers[next->target];
    switch (next->op) {
      case Op::constant:
        target = next->constant;
        break;
      case Op::scalar:
        target = *next->data;
        break;
      case Op::time:
        target = sites.t;
        break;
      case Op::coordinate:
        target = sites.position(next->a, 0);
        break;
      case Op::variable:
        if (const int axis = gradient_of(next->a); axis < 0) {
          target = sites.state(field_of(next->a), 0);
        } else if constexpr (General) {
          target = sites.lean_gradient<true>(field_of(next->a), axis);
        } else {
          target = sites.plain_gradient(field_of(next->a), axis, 0);
        }
        break;
      case Op::map:
        target = look_up(*next, sites.position(0, 0), sites.position(1, 0), sites.position(2, 0));
        break;
      case Op::table:
        target = look_up(*next, registers[next->a], 0, registers[next->c]);
        break;
      case Op::finish: {
        Dual<1> result = registers[next->a];
        result.slope[0] = registers[next->b];
        if (registers != own) RegisterPool::give_back(registers);
        return result;
      }
      default:
        target = apply(next->op, registers[next->a], registers[next->b], registers[next->c]);
    }
  }
}

/// These two hold every mathematical function, so a copy at each call would multiply the time to compile the
/// kernels.
KILN_NOINLINE inline KOKKOS_FUNCTION void run_site(const Instruction* program, const Sites& site,
                                                   double* value, double* slope) {
  const Dual<1> result = interpret_site<true>(program, site);
  *value = result.value;
  if (slope != nullptr) *slope = result.slope[0];
}

/// For a Lean problem. All passes by value, so that its kernels take no address.
template <bool General>
KILN_NOINLINE KOKKOS_FUNCTION Dual<1> run_lean_site(const Instruction* program, Sites site) {
  return interpret_site<General>(program, site.alone());
}

/// On a host: each instruction over the whole strip, or once if its operands are uniform along the strip.
/// The program uses at most `registers` registers.
void run_sites(const Instruction* program, int registers, const Sites& sites, double* value, double* slope);

}  // namespace kiln::detail::formula
