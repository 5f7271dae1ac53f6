#include "tools/formats/logs/nested_rows.hpp"

#include <algorithm>

namespace holdfast {
namespace {

/// As "Home-0" and "Home-0-1" are.
bool is_numbered(std::string_view label) {
  const std::size_t dash = label.rfind('-');
  return dash != npos && dash + 1 < label.size() &&
         std::ranges::all_of(label.substr(dash + 1), is_digit);
}

}  // namespace

bool NestedRows::sums(const Held& last, std::string_view label, const RowCall& call) const {
  const Microseconds into = call.start.utc() - last.call.start.utc();
  if (into < 0 || into >= last.call.length + last.idle) return false;
  if (last.is_transaction) return true;
  // Parts may be fetched side by side, so lying within another does not make a row its part.
  return is_numbered(label)
             ? label.starts_with(last.label) && label.substr(last.label.size()).starts_with('-')
             : columns_.thread && into == 0 && call.length <= last.call.length;
}

void NestedRows::add(const Rows& row, const RowCall& call, std::string_view call_class) {
  const auto cell = [&](std::optional<std::size_t> column) {
    return column ? row.cell(*column) : "";
  };
  const std::string_view label = row.cell(columns_.label);
  const bool is_transaction =
      cell(columns_.message).starts_with("Number of samples in transaction");
  Held& last = threads_[thread_.assign(cell(columns_.thread))];
  if (last.line > 0 && is_transaction && last.call.start.utc() >= call.start.utc()) {
    ++left_out_;
    return;
  }
  if (last.line > 0 && sums(last, label, call)) {
    ++left_out_;
  } else if (last.line > 0) {
    take(last);
  }
  last.call = call;
  last.label = label;
  last.call_class = call_class;
  last.line = row.line();
  last.is_transaction = is_transaction;
  last.idle = is_transaction
                  ? microseconds(
                        std::clamp(plain_number(cell(columns_.idle)).value_or(0), 0.0, 1e12) / 1000)
                  : 0;
}

std::size_t NestedRows::finish() {
  std::vector<Held*> rest;
  rest.reserve(threads_.size());
  for (auto& [thread, held] : threads_) rest.push_back(&held);
  std::ranges::sort(rest, {}, &Held::line);
  for (Held* held : rest) take(*held);
  return left_out_;
}

void NestedRows::take(Held& held) {
  held.user.add_call(held.call.start.utc(), held.call.length, held.call_class);
  take_(held.call, held.call_class, held.line);
}

std::vector<User> NestedRows::users() const {
  std::vector<User> all;
  for (const auto& [thread, held] : threads_) {
    if (!thread.empty()) all.push_back(held.user);
  }
  return all;
}

}  // namespace holdfast
