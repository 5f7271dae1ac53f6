#include "tools/formats/text/pattern.hpp"

#include <fmt/format.h>
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include <algorithm>
#include <array>
#include <map>

#include "controller/model/error.hpp"

namespace holdfast {
namespace {

std::string pcre_message(int error) {
  std::array<PCRE2_UCHAR, 200> words{};
  pcre2_get_error_message(error, words.data(), words.size());
  return reinterpret_cast<const char*>(words.data());
}

}  // namespace

struct Pattern::Compiled {
  std::unique_ptr<pcre2_code, void (*)(pcre2_code*)> code{nullptr, pcre2_code_free};
  std::unique_ptr<pcre2_match_data, void (*)(pcre2_match_data*)> match{nullptr,
                                                                       pcre2_match_data_free};
};

Pattern::Pattern(const std::string& expression) : compiled_(std::make_unique<Compiled>()) {
  int error = 0;
  PCRE2_SIZE place = 0;
  compiled_->code.reset(pcre2_compile(reinterpret_cast<PCRE2_SPTR>(expression.c_str()),
                                      expression.size(), PCRE2_DUPNAMES, &error, &place, nullptr));
  const pcre2_code* code = compiled_->code.get();
  if (code == nullptr)
    throw InvalidInput(fmt::format("the regular expression is wrong at character {}: {}", place + 1,
                                   pcre_message(error)));
  compiled_->match.reset(pcre2_match_data_create_from_pattern(code, nullptr));

  // Each entry is a group's number in two bytes, and then its name.
  std::uint32_t entries = 0, entry_size = 0;
  PCRE2_SPTR entry = nullptr;
  pcre2_pattern_info(code, PCRE2_INFO_NAMECOUNT, &entries);
  pcre2_pattern_info(code, PCRE2_INFO_NAMEENTRYSIZE, &entry_size);
  pcre2_pattern_info(code, PCRE2_INFO_NAMETABLE, static_cast<void*>(&entry));
  std::map<std::size_t, std::string> by_number;
  for (; entries > 0; --entries, entry += entry_size)
    by_number[256U * entry[0] + entry[1]] = reinterpret_cast<const char*>(entry + 2);
  for (const auto& [number, name] : by_number) {
    const auto field = static_cast<std::size_t>(std::ranges::find(names_, name) - names_.begin());
    if (field == names_.size()) names_.push_back(name);
    groups_.emplace_back(number, field);
  }
}

Pattern::~Pattern() = default;

void Pattern::compile_to_machine_code() {
  pcre2_jit_compile(compiled_->code.get(), PCRE2_JIT_COMPLETE);
}

bool Pattern::matches(std::string_view text) {
  const auto match = [&](std::uint32_t options) {
    return pcre2_match(compiled_->code.get(),
                       reinterpret_cast<PCRE2_SPTR>(text.empty() ? "" : text.data()), text.size(),
                       0, options, compiled_->match.get(), nullptr);
  };
  int found = match(0);
  if (found == PCRE2_ERROR_JIT_STACKLIMIT) found = match(PCRE2_NO_JIT);
  if (found < 0 && found != PCRE2_ERROR_NOMATCH)
    throw InvalidInput(
        fmt::format("the layout's regular expression gave up on a line ({}); simplify it",
                    pcre_message(found)));
  return found >= 0;
}

bool Pattern::split(std::string_view text, std::vector<std::string_view>& fields) {
  if (!matches(text)) return false;
  const PCRE2_SIZE* ends = pcre2_get_ovector_pointer(compiled_->match.get());
  fields.assign(names_.size(), {});
  for (const auto& [number, field] : groups_) {
    if (const PCRE2_SIZE from = ends[2 * number]; from != PCRE2_UNSET)
      fields[field] = text.substr(from, ends[2 * number + 1] - from);
  }
  return true;
}

}  // namespace holdfast
