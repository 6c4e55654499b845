#pragma once
// Runs bytecode. `slope` may be null.

#include "kiln/core/dual.hpp"
#include "kiln_io/formula/bytecode.hpp"

namespace kiln::detail::formula {

/// Enough for most programs, and a quarter of the stack that a Lean kernel may take.
constexpr int lean_registers = 32;

/// Op::map or Op::table at a single site. Out of line, so that programs without data do not pay for it.
KILN_NOINLINE inline KOKKOS_FUNCTION double look_up(const Instruction& instruction, const Sites& sites,
                                                    const double* registers) {
  if (instruction.op == Op::map) {
    return Lattice(instruction.data)(sites.position(0, 0), sites.position(1, 0), sites.position(2, 0));
  }
  return Curve(instruction.data)(registers[instruction.a], static_cast<int>(registers[instruction.c]));
}

/// At a single site, which is all that a GPU thread has.
template <bool IsLean>
KOKKOS_INLINE_FUNCTION void interpret_site(const Instruction* next, const Sites& sites, double* value,
                                           double* slope) {
  double registers[IsLean ? lean_registers : max_registers];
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
        } else if constexpr (IsLean) {
          target = sites.plain_gradient(field_of(next->a), axis, 0);  // only its terms at nodes use any
        } else {
          target = sites.gradient(field_of(next->a), axis, 0);
        }
        break;
      case Op::map:
      case Op::table:
        target = look_up(*next, sites, registers);
        break;
      case Op::finish:
        *value = registers[next->a];
        if (slope != nullptr) *slope = registers[next->b];
        return;
      default:
        target = apply(next->op, registers[next->a], registers[next->b], registers[next->c]);
    }
  }
}

/// These two hold every mathematical function, so a copy at each call would multiply the time to compile the
/// kernels.
KILN_NOINLINE inline KOKKOS_FUNCTION void run_site(const Instruction* program, const Sites& site,
                                                   double* value, double* slope) {
  interpret_site<false>(program, site, value, slope);
}

/// For a Lean problem. All passes by value, so that its kernels take no address.
KILN_NOINLINE inline KOKKOS_FUNCTION Dual<1> run_lean_site(const Instruction* program, Sites site,
                                                           bool with_slope) {
  Dual<1> result;
  interpret_site<true>(program, site, &result.value, with_slope ? result.slope : nullptr);
  return result;
}

/// On a host: each instruction over the whole strip, or once if its operands are uniform along the strip.
/// The program uses at most `registers` registers.
void run_sites(const Instruction* program, int registers, const Sites& sites, double* value, double* slope);

}  // namespace kiln::detail::formula
