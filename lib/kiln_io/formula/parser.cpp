// Recursive descent, one function for each level of precedence, loosest first.

#include "kiln_io/formula/parser.hpp"

#include <algorithm>
#include <limits>

#include "kiln_io/formula/error.hpp"
#include "kiln_io/formula/functions.hpp"
#include "kiln_io/formula/tokens.hpp"

namespace kiln::detail::formula {
namespace {

// In the order of Scalar::Kind, after the parameter.
constexpr const char* reductions[] = {"integral", "mean", "maximum", "minimum", "at", "inflow"};
constexpr int any_number = std::numeric_limits<int>::max();

class Parser {
 public:
  Parser(const std::string& text, const Names& names, Graph& graph, const Welcome& welcome)
      : text_(text),
        tokens_(tokenise(text)),
        names_(names),
        graph_(graph),
        welcome_(welcome ? &welcome : nullptr) {}

  Formula whole() {
    if (peek().kind == Token::Kind::end) throw FormulaError("the formula is empty");
    const Id id = disjunction();
    if (peek().text == ")") fail(peek(), "this ')' closes nothing");
    if (peek().text == ",") fail(peek(), "unexpected ','; the decimal mark is '.'");
    if (peek().kind != Token::Kind::end) fail_for_operator();
    return {id, mentions_};
  }

 private:
  Id disjunction() {
    Id id = conjunction();
    while (accept("or")) id = combine(Op::max, id, conjunction());
    return id;
  }

  Id conjunction() {
    Id id = negation();
    while (accept("and")) id = combine(Op::multiply, id, negation());
    return id;
  }

  Id negation() {
    if (!accept("not")) return comparison();
    const Id operand = nested(&Parser::negation);
    return graph_.make(Op::equal, operand, graph_.constant(0));
  }

  // As in mathematics, a < b < c says that both hold.
  Id comparison() {
    Id left = sum();
    Id all = absent;
    for (;;) {
      const bool reversed = peek().text == ">" || peek().text == ">=";
      Op op = Op::less;
      if (accept("<=") || accept(">=")) {
        op = Op::less_equal;
      } else if (accept("==")) {
        op = Op::equal;
      } else if (accept("!=")) {
        op = Op::not_equal;
      } else if (!accept("<") && !accept(">")) {
        return all == absent ? left : all;
      }
      const Id right = sum();
      const Id holds = reversed ? graph_.make(op, right, left) : graph_.make(op, left, right);
      all = all == absent ? holds : graph_.make(Op::multiply, all, holds);
      left = right;
    }
  }

  Id sum() {
    Id id = product();
    while (peek().text == "+" || peek().text == "-") {
      const Op op = take().text == "+" ? Op::add : Op::subtract;
      id = graph_.make(op, id, product());
    }
    return id;
  }

  Id product() {
    Id id = signed_power();
    while (peek().text == "*" || peek().text == "/") {
      const Op op = take().text == "*" ? Op::multiply : Op::divide;
      id = graph_.make(op, id, signed_power());
    }
    return id;
  }

  Id signed_power() {
    if (accept("-")) return graph_.make(Op::negate, nested(&Parser::signed_power));
    if (accept("+")) return nested(&Parser::signed_power);
    const Id base = operand();
    return accept("^") ? graph_.make(Op::pow, base, nested(&Parser::signed_power)) : base;
  }

  Id operand() {
    const Token& token = take();
    if (token.kind == Token::Kind::number) return graph_.constant(token.number);
    if (token.kind == Token::Kind::end) fail(token, "the formula ends where a value should follow");
    if (token.text == "(") {
      const Id id = nested(&Parser::disjunction);
      close(token);
      return id;
    }
    if (token.kind == Token::Kind::symbol || token.text == "and" || token.text == "or" ||
        token.text == "not") {
      fail(token, "expected a value before " + quote(token.text));
    }
    return peek().text == "(" ? call(token) : lookup(token);
  }

  Id call(const Token& name) {
    const auto named = names_.find(name.text);
    if (named != names_.end() && named->second.is_table) return call_table(name, named->second.id);
    const auto* reduction = std::find(std::begin(reductions), std::end(reductions), name.text);
    if (reduction != std::end(reductions))
      return call_reduction(name, static_cast<Scalar::Kind>(reduction - std::begin(reductions) + 1));
    const Function* function = find_function(name.text);
    if (function == nullptr) fail_for_function(name);
    return function->build(graph_, function->arguments == Function::two_or_more
                                       ? arguments_of(name, 2, any_number)
                                       : arguments_of(name, function->arguments, function->arguments));
  }

  // What its arguments mention is the reduction's own affair.
  Id call_reduction(const Token& name, Scalar::Kind kind) {
    const Uses outside = std::exchange(mentions_, {});
    const Welcome* welcome = std::exchange(welcome_, nullptr);
    Scalar scalar{kind, {}};
    if (kind == Scalar::Kind::inflow) {
      read_wall(scalar);
    } else if (kind == Scalar::Kind::at) {
      const std::vector<Id> arguments = arguments_of(name, 2, 4);
      scalar.of = arguments[0];
      for (std::size_t n = 1; n < arguments.size(); ++n) {
        scalar.point[n - 1] = arguments[n];
        if (!graph_[arguments[n]].uses.is_uniform()) fail(name, "the coordinates of 'at' must be numbers");
      }
    } else {
      const std::vector<Id> arguments = arguments_of(name, 1, 2);
      scalar.of = arguments[0];
      if (arguments.size() > 1) scalar.where = arguments[1];
    }
    scalar.text = text_.substr(name.offset, tokens_[next_ - 1].offset + 1 - name.offset);
    scalar.mentions = std::exchange(mentions_, outside);
    welcome_ = welcome;
    const Id id = graph_.scalar(scalar);
    mentions_ |= graph_[id].uses;
    return id;
  }

  void read_wall(Scalar& scalar) {
    const Token& bracket = take();
    const Token& field = peek();
    const char* form = "inflow takes a field and one of its walls, as in inflow(T, x_lower)";
    if (field.kind != Token::Kind::name) fail(field, form);
    const Node node = graph_[lookup(take())];
    if (node.op != Op::variable || gradient_of(node.index) >= 0 || !accept(",") ||
        peek().kind != Token::Kind::name)
      fail(field, form);
    scalar.field = field_of(node.index);
    scalar.wall = take().text;
    close(bracket);
  }

  Id call_table(const Token& name, Id number) {
    const Id argument = arguments_of(name, 1, 1)[0];
    if (graph_.is_constant(argument)) graph_.table(number).require(graph_[argument].value);
    return graph_.make(Op::table, argument, number, graph_.constant(0));
  }

  std::vector<Id> arguments_of(const Token& name, int least, int most) {
    const Token& bracket = take();
    std::vector<Id> arguments;
    if (peek().text != ")") {
      do {
        arguments.push_back(nested(&Parser::disjunction));
      } while (accept(","));
    }
    close(bracket);
    const int count = static_cast<int>(arguments.size());
    if (count < least || count > most) {
      std::string wanted = std::to_string(least);
      if (most > least) wanted += most == any_number ? " or more" : " to " + std::to_string(most);
      fail(name, name.text + " takes " + wanted + (wanted == "1" ? " argument" : " arguments") + ", not " +
                     std::to_string(count));
    }
    return arguments;
  }

  Id lookup(const Token& name) {
    if (const auto found = names_.find(name.text); found != names_.end()) {
      if (found->second.is_table)
        fail(name, "the table " + quote(name.text) + " needs an argument in brackets");
      mentions_ |= found->second.mentions;
      return found->second.id;
    }
    if (find_function(name.text) != nullptr)
      fail(name, "the function " + quote(name.text) + " needs brackets");
    if (name.text == "e") fail(name, "unknown name 'e'; powers of Euler's number are written exp(...)");
    std::vector<std::string> known;
    for (const auto& [text, meaning] : names_) {
      if (welcome_ == nullptr || (*welcome_)(meaning.mentions)) known.push_back(text);
    }
    fail(name, unknown_name("name", name.text, known));
  }

  Id combine(Op op, Id a, Id b) {
    const Id first = truth(a);
    return graph_.make(op, first, truth(b));
  }

  Id truth(Id id) {
    return is_comparison(graph_[id].op) ? id : graph_.make(Op::not_equal, id, graph_.constant(0));
  }

  // Every recursion passes through here.
  Id nested(Id (Parser::*rule)()) {
    if (++depth_ > max_nesting) {
      fail(peek(), "the formula is nested more than " + std::to_string(max_nesting) + " deep");
    }
    const Id id = (this->*rule)();
    --depth_;
    return id;
  }

  void close(const Token& bracket) {
    if (accept(")")) return;
    if (peek().kind == Token::Kind::end) fail(bracket, "this '(' is never closed");
    fail_for_operator();
  }

  const Token& peek() const { return tokens_[next_]; }
  const Token& take() { return tokens_[next_++]; }
  bool accept(const char* text) {
    if (peek().text != text) return false;
    ++next_;
    return true;
  }

  [[noreturn]] void fail(const Token& token, const std::string& cause) const {
    fail_at(text_, token.offset, cause);
  }
  [[noreturn]] void fail_for_function(const Token& name) const {
    if (const auto found = names_.find(name.text); found != names_.end()) {
      const bool is_map = found->second.id != absent && graph_[found->second.id].op == Op::map;
      fail(name, quote(name.text) + (is_map ? " is a map, which takes no arguments" : " is not a function") +
                     "; a product needs '*'");
    }
    if (name.text == "ln") fail(name, "unknown function 'ln'; the natural logarithm is 'log'");
    std::vector<std::string> known = function_names();
    known.insert(known.end(), std::begin(reductions), std::end(reductions));
    for (const auto& table : graph_.data().tables) known.push_back(table->name());
    fail(name, unknown_name("function", name.text, known));
  }
  [[noreturn]] void fail_for_operator() const {
    fail(peek(), "expected an operator such as '*' before " + quote(peek().text));
  }

  const std::string& text_;
  std::vector<Token> tokens_;
  const Names& names_;
  Graph& graph_;
  const Welcome* welcome_;
  std::size_t next_ = 0;
  int depth_ = 0;
  Uses mentions_;
};

}  // namespace

Formula parse(const std::string& text, const Names& names, Graph& graph, const Welcome& welcome) {
  return Parser(text, names, graph, welcome).whole();
}

}  // namespace kiln::detail::formula
