#include "tools/formats/scenario/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "controller/model/error.hpp"
#include "tools/formats/text/limits.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

bool is_name_character(char c) {
  return is_letter(c) || is_digit(c) || c == '_' || static_cast<unsigned char>(c) >= 0x80;
}

Affine scaled(const Affine& expression, double factor) {
  Affine result;
  result.add(expression, factor);
  return result;
}

/// Decimals that cancel, as in 1 - 0.7 - 0.3, leave 0 and not their rounding.
void add_to(Affine& total, const Affine& part, double sign) {
  const auto is_residue = [](double left, double taken) {
    return std::abs(left) < 4 * std::numeric_limits<double>::epsilon() * std::abs(taken);
  };
  total.add(part, sign);
  if (is_residue(total.constant, part.constant)) total.constant = 0;
  std::erase_if(total.terms, [&](const Term& term) {
    const auto like = std::ranges::find(part.terms, term.parameter, &Term::parameter);
    return like != part.terms.end() && is_residue(term.coefficient, like->coefficient);
  });
}

class Parser {
 public:
  Parser(std::string_view text, const std::vector<std::string>& parameters)
      : text_(text), rest_(text), parameters_(parameters) {}

  Affine sum(std::size_t depth = 0) {
    Affine total = product(depth);
    while (true) {
      if (take("+")) {
        add_to(total, product(depth), 1);
      } else if (take("-")) {
        add_to(total, product(depth), -1);
      } else {
        return total;
      }
    }
  }

  bool take(std::string_view symbol) {
    rest_ = trimmed(rest_);
    const bool there = rest_.starts_with(symbol);
    if (there) rest_.remove_prefix(symbol.size());
    return there;
  }

  void finish(const Affine& result) {
    if (take(",")) fail("it has a comma; write a decimal comma as a point");
    if (take("^"))
      fail("it is not affine, since it has a power; give that term a parameter of its own");
    if (!rest_.empty())
      fail(fmt::format("{} is left over; put an operator such as * before it", in_quotes(rest_)));
    const auto is_sane = [](double x) { return std::abs(x) <= limits::model_rates.high; };
    if (!is_sane(result.constant) ||
        !std::ranges::all_of(result.terms, is_sane, &Term::coefficient)) {
      fail("a number in it is too large; use other units");
    }
  }

  [[noreturn]] void fail(std::string_view cause) const {
    throw InvalidInput(fmt::format("{}: {}", in_quotes(text_), cause));
  }

 private:
  Affine product(std::size_t depth) {
    Affine total = factor(depth);
    while (true) {
      const bool dividing = take("/");
      if (!dividing && !take("*")) return total;
      if (take("*"))
        fail("it is not affine, since it has a power; give that term a parameter of its own");
      const Affine other = factor(depth);
      if (!other.terms.empty() && (dividing || !total.terms.empty())) {
        fail(fmt::format("it is not affine, since it {}; give that term a parameter of its own",
                         dividing ? "divides by a parameter" : "multiplies two parameters"));
      }
      if (dividing && other.constant == 0) fail("it divides by 0; correct it");
      total = other.terms.empty() ? scaled(total, dividing ? 1 / other.constant : other.constant)
                                  : scaled(other, total.constant);
    }
  }

  Affine factor(std::size_t depth) {
    if (depth > limits::nesting)
      fail(fmt::format("its nesting is deeper than the limit of {}; simplify it", limits::nesting));
    if (take("-")) return scaled(factor(depth + 1), -1);
    if (take("+")) return factor(depth + 1);
    if (take("(")) {
      Affine inner = sum(depth + 1);
      if (!take(")")) fail("a parenthesis is not closed; close it");
      return inner;
    }
    if (!rest_.empty() && (is_digit(rest_[0]) || rest_[0] == '.')) {
      double value = 0;
      const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
      if (error != std::errc()) fail("a number in it cannot be read; correct it");
      rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
      return {value};
    }
    const std::string_view name(rest_.begin(), std::ranges::find_if_not(rest_, is_name_character));
    if (name.empty()) fail("a number or a parameter is missing; complete it");
    rest_.remove_prefix(name.size());
    const auto found = std::ranges::find(parameters_, name);
    if (found != parameters_.end())
      return {0, {{static_cast<Index>(found - parameters_.begin()), 1}}};
    if (take("("))
      fail("it is not affine, since it calls a function; give that term a parameter of its own");
    fail(fmt::format(
        "unknown parameter {}; {}", in_quotes(name),
        parameters_.empty() ? "declare it under [parameters]" : suggestion(name, parameters_)));
  }

  std::string_view text_, rest_;
  const std::vector<std::string>& parameters_;
};

}  // namespace

Affine parse_affine(std::string_view text, const std::vector<std::string>& parameters) {
  Parser parser(text, parameters);
  Affine result = parser.sum();
  parser.finish(result);
  return result;
}

Constraint parse_constraint(std::string_view text, const std::vector<std::string>& parameters) {
  Parser parser(text, parameters);
  Constraint constraint{parser.sum()};
  double side = 1;
  if (parser.take(">=") || parser.take("≥") || parser.take(">")) {
    side = -1;
  } else if (parser.take("==") || parser.take("=")) {
    constraint.equality = true;
  } else if (!parser.take("<=") && !parser.take("≤") && !parser.take("<")) {
    parser.finish(constraint.expression);
    parser.fail("it compares nothing; add <=, >= or = and a right-hand side");
  }
  constraint.expression.add(parser.sum(), -1);
  constraint.expression = scaled(constraint.expression, side);
  parser.finish(constraint.expression);
  return constraint;
}

bool is_identifier(std::string_view name) {
  return !name.empty() && !is_digit(name[0]) && std::ranges::all_of(name, is_name_character);
}

}  // namespace holdfast
