// The one place where the kernels of quantities and records are instantiated for formulas.

#include "kiln/quantities/detail/record_kernel.hpp"
#include "kiln_io/formula/function_code.hpp"
#include "kiln_io/formula/operator.hpp"
#include "kiln_io/formula/problem.hpp"

namespace kiln::detail::formula {
namespace {

struct Programs {
  Input inputs[max_fields];
  int input_count;
  int starts[part::first_switch + part::most_switches];
};

// In the sense of function.hpp.
struct InterpretedFunction {
  Problem formulas;
  Programs programs;

  class At {
   public:
    KOKKOS_INLINE_FUNCTION At(const InterpretedFunction& function, const Inputs& inputs, const Sites& sites)
        : function_(function), sites_(sites) {
      const int count = function.programs.input_count;
      for (int n = 0; n < count; ++n) {
        // One input can stay where it is. Several must lie evenly apart.
        sites_.u = inputs.read(function.programs.inputs[n], sites, rows_[n]);
        for (int k = 0; count > 1 && sites_.u != rows_[n] && k < sites.count; ++k) rows_[n][k] = sites_.u[k];
      }
      if (count > 1) sites_.u = rows_[0];
      sites_.pitch = strip_width;
    }
    KOKKOS_INLINE_FUNCTION void evaluate(int which, double* values) const {
      function_.formulas.run(function_.programs.starts[which], sites_, values, nullptr);
    }

   private:
    alignas(row_alignment) double rows_[max_fields][strip_width];
    const InterpretedFunction& function_;
    Sites sites_;
  };

  KOKKOS_INLINE_FUNCTION At at(const Inputs& inputs, const Sites& sites) const {
    return {*this, inputs, sites};
  }
};

// An operator that ranks share loads its formulas again during set-up, so they are asked for each time.
class FormulaFunction final : public FollowedFunction {
 public:
  FormulaFunction(const Operator& made, const Bytecode& bytecode, const FunctionCode& code)
      : FollowedFunction(code.use), made_(made) {
    programs_.input_count = static_cast<int>(code.inputs.size());
    std::copy(code.inputs.begin(), code.inputs.end(), programs_.inputs);
    std::copy_n(bytecode.functions.begin() + code.first_part, code.use.parts(), programs_.starts);
  }

  Reduction run(Executor& executor, const ReadingJob& job, const Box& box) const override {
    return kernels().run(executor, job, box);
  }
  Reduction run(Executor& executor, const RecordJob& job, const Box& box) const override {
    return kernels().run(executor, job, box);
  }

 private:
  FollowFunction<InterpretedFunction> kernels() const { return {{formulas_of(made_), programs_}, use()}; }

  const Operator& made_;
  Programs programs_ = {};
};

}  // namespace

std::shared_ptr<const FollowedFunction> make_function(const Operator& made, const Bytecode& bytecode,
                                                      const FunctionCode& code) {
  return std::make_shared<FormulaFunction>(made, bytecode, code);
}

}  // namespace kiln::detail::formula
