#include "tools/formats/text/envelope.hpp"

#include <nlohmann/json.hpp>

#include "tools/formats/text/pattern.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

/// A time, a stream, and F for a line's last part or P for another.
const char* const kubernetes_line = R"(^\d{4}-\S+ std(?:out|err) (?<part>[FP]) (?<text>.*))";

}  // namespace

Envelope envelope_of(std::string_view text) {
  const std::string_view line = take_until(text, '\n');
  const auto has = [&](std::string_view key) { return line.find(key) != npos; };
  if (!line.starts_with('{'))
    return has(" std") && Pattern(kubernetes_line).matches(line) ? Envelope::kubernetes
                                                                 : Envelope::none;
  return has(R"("log":)") && has(R"("stream":)")      ? Envelope::docker
         : has(R"("MESSAGE")") && has("\"__REALTIME") ? Envelope::journal
                                                      : Envelope::none;
}

std::string without_envelopes(std::string_view lines, Envelope envelope) {
  Pattern prefixed(kubernetes_line);
  std::vector<std::string_view> parts;
  std::string text;
  while (!lines.empty()) {
    const std::string_view line = take_until(lines, '\n');
    if (envelope == Envelope::kubernetes && prefixed.split(line, parts)) {
      text.append(parts[1]).append(parts[0] == "F" ? "\n" : "");
      continue;
    }
    const auto object = nlohmann::json::parse(line, nullptr, false);
    const auto inner = object.find(envelope == Envelope::docker ? "log" : "MESSAGE");
    const bool is_wrapped = inner != object.end() && inner->is_string();
    text += is_wrapped ? std::string_view(inner->get_ref<const std::string&>()) : line;
    // Docker keeps the line's own end, and leaves it off the parts of a long line.
    if (!is_wrapped || envelope != Envelope::docker) text += '\n';
  }
  return text;
}

}  // namespace holdfast
