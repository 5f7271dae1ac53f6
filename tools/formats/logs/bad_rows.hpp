#pragma once

#include <map>
#include <string>
#include <string_view>

namespace holdfast {

/// Rows that could not be read. Those that fail in one form are a kind of call, such as all the
/// long ones, and dropping them would bias the result. Only scattered damage is safe to pass over.
class BadRows {
 public:
  /// `message` names the place, the cause and the mend. `value` is the cell that failed.
  void add(std::string message, std::string_view value, bool is_length);

  bool empty() const { return first_.empty(); }
  /// Whether more rows could change the message only in its count.
  bool is_settled() const;
  /// The first row's message, with what the others add to it.
  std::string message() const;
  /// For when they are skipped all the same; empty if they look like damage.
  std::string warning() const;

 private:
  struct Form {
    std::size_t rows = 0;
    std::string example;
  };
  const Form& commonest() const;

  std::string first_;
  std::map<std::string, Form> forms_;
  std::size_t rows_ = 0;
  bool holds_a_length_ = false;
};

}  // namespace holdfast
