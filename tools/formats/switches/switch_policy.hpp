#pragma once

#include <string>
#include <vector>

#include "controller/link/admission_policy.hpp"
#include "sim/traffic/holding_law.hpp"
#include "tools/formats/results/output_folder.hpp"

namespace holdfast {

/// What a switch is to enforce.
struct SwitchPolicy {
  Link link;
  AdmissionPolicy policy;
  std::vector<HoldingLaw> patience_laws = {};  ///< one per class, or none
  std::vector<std::string> remarks = {};       ///< paragraphs, for the comment at the top

  /// The most units that may be in use once a call of class k has joined.
  int most_in_use(std::size_t k) const;
  std::optional<int> limit(std::size_t k) const;
  /// A table's: per class, the states in which a call fits and is refused, as "3,0,1". `joined` is
  /// 1 if the call itself is counted. Throws InvalidInput if the table is randomized or too long.
  std::vector<std::vector<std::string>> refusals(int joined) const;
};

/// A switch reads the list for each call. This many take it well under a millisecond.
inline constexpr std::size_t most_refusals = 20'000;

struct Address {
  std::string host;
  int port = 0;

  std::string text() const;
};

/// Throws InvalidInput unless it is HOST:PORT.
Address parse_address(const std::string& text);

/// A folder beside the example, in which the running switch keeps its calls.
struct SwitchState {
  std::string folder;
  std::vector<OutputFile> first_files;

  /// Does nothing if an earlier export has made it, since the counts must outlast a new export.
  void create_in(const std::filesystem::path& parent) const;
};

struct SwitchFiles {
  std::string piece;    ///< for the user's own configuration
  std::string example;  ///< a whole one
  std::optional<SwitchState> state = {};
};

// Each throws InvalidInput for what its program cannot enforce exactly.
SwitchFiles kamailio_files(const SwitchPolicy& policy, const Address& listen, const Address& to);
SwitchFiles haproxy_files(const SwitchPolicy& policy, const Address& listen, const Address& to);

/// Both programs compare names in this form, where nothing is syntax and case counts.
std::string in_hex(std::string_view name);
std::string comment_of(const std::vector<std::string>& paragraphs);
bool logs_sizes(const Link& link);

}  // namespace holdfast
