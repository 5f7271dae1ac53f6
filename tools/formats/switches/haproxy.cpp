#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "tools/formats/switches/haproxy_queue.hpp"
#include "tools/formats/text/switch_log.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr const char* haproxy_piece = R"cfg({comment}
  log-format "{mark}start=%[var(txn.holdfast_start)] end=%[date(0,us)] outcome=%[var(txn.holdfast_outcome)] class=%[var(txn.holdfast_label)]{logged}"
  no option logasap
  no option dontlog-normal
  http-request set-var(txn.holdfast_start) date(0,us)
  http-request set-var(txn.holdfast_hex) var(txn.holdfast_class),hex,lower
{classes}  http-request deny deny_status 403 unless {{ var(txn.holdfast_k) -m found }}

  # A counter that another rule tracks would count nothing here.
  http-request deny deny_status 500 if {{ sc2_tracked }}
  # A request joins the count first and is tested afterwards, so that no two can miss each other.
  http-request track-sc2 var(txn.holdfast_k) table holdfast_calls
  http-request set-var(txn.holdfast_used) int(0)
{counts}  http-request set-var(txn.holdfast_outcome) str(admitted)
{decisions}  http-request deny deny_status 503 if {{ var(txn.holdfast_outcome) -m str blocked }}
{ranks}  # An earlier 'http-request allow' would skip all of the above.
  use_backend holdfast_skipped unless {{ var(txn.holdfast_outcome) -m found }}
{queue}
backend holdfast_skipped
  mode http
  http-request deny deny_status 500

backend holdfast_calls
  stick-table type integer size 1k store conn_cur
)cfg";

constexpr const char* haproxy_queue_piece = R"cfg(  use_backend holdfast_queue

backend holdfast_queue
  mode http
  # Put this in your defaults too, or a caller who hangs up stays in the queue.
  option abortonclose
  timeout queue {time_out}ms
  server link {to} maxqueue 0 minconn {servers} maxconn {servers}
)cfg";

constexpr const char* haproxy_example = R"cfg(# A whole configuration. Run it from this folder:
#   haproxy -f example.cfg >calls.log
# A call's class is the first segment of its path. That suits a trial: callers must not choose it.

global
  log stdout format raw local0

defaults
  mode http
  timeout connect 5s
  timeout client 1h
  timeout server 1h
{backend}
frontend calls
  bind {listen}
  log global
{default_backend}  http-request set-var(txn.holdfast_class) path,field(2,/),url_dec

{piece})cfg";

std::string block_if(std::size_t k, const std::string& test) {
  return fmt::format(
      "  http-request set-var(txn.holdfast_outcome) str(blocked) if holdfast_is_{} {}\n", k, test);
}

std::string above(const std::string& variable, long long most) {
  return fmt::format("{{ var(txn.holdfast_{}) -m int gt {} }}", variable, most);
}

std::string loss_decisions(const SwitchPolicy& policy) {
  constexpr std::size_t per_line = 50;  // HAProxy reads 64 words of a line
  const std::vector<std::vector<std::string>> refusals = policy.refusals(1);
  std::string text;
  for (std::size_t k = 0; policy.policy.is_table() && k < refusals.size(); ++k) {
    text += k == 0 ? "  http-request set-var(txn.holdfast_state) var(txn.holdfast_n0)\n"
                   : fmt::format(
                         "  http-request set-var-fmt(txn.holdfast_state) "
                         "%[var(txn.holdfast_state)],%[var(txn.holdfast_n{})]\n",
                         k);
  }
  for (std::size_t k = 0; k < refusals.size(); ++k) {
    text += block_if(k, above("used", policy.most_in_use(k)));
    if (const std::optional<int> limit = policy.limit(k))
      text += block_if(k, above(fmt::format("n{}", k), *limit));
    const std::span<const std::string> states = refusals[k];
    for (std::size_t i = 0; i < states.size(); i += per_line)
      text += fmt::format("  acl holdfast_refuses_{} var(txn.holdfast_state) -m str {}\n", k,
                          fmt::join(states.subspan(i, std::min(per_line, states.size() - i)), " "));
    if (!states.empty()) text += block_if(k, fmt::format("holdfast_refuses_{}", k));
  }
  return text;
}

std::string class_lines(const Link& link, std::size_t k) {
  const CallClass& calls = link.classes[k];
  std::string text = fmt::format(
      "  # Class {0} is {1}.\n  acl holdfast_is_{0} var(txn.holdfast_hex) -m str {2}\n"
      "  http-request set-var(txn.holdfast_k) int({0}) if holdfast_is_{0}\n"
      "  http-request set-var(txn.holdfast_label) str({3}) if holdfast_is_{0}\n",
      k, in_quotes(calls.name), in_hex(calls.name), percent_encoded(calls.name));
  if (logs_sizes(link))
    text += fmt::format("  http-request set-var(txn.holdfast_size) int({}) if holdfast_is_{}\n",
                        calls.size, k);
  return text;
}

}  // namespace

SwitchFiles haproxy_files(const SwitchPolicy& policy, const Address& listen, const Address& to) {
  const Link& link = policy.link;
  const bool has_queue =
      std::ranges::any_of(link.classes, [](const CallClass& calls) { return calls.places() != 0; });
  const std::optional<HaproxyQueue> queue =
      has_queue ? std::optional(HaproxyQueue(policy)) : std::nullopt;
  std::string classes, counts, decisions, ranks;
  std::string queue_lines = "  # Move your own use_backend lines here.\n";
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    classes += class_lines(link, k);
    if (queue)
      classes +=
          fmt::format("  http-request set-var(txn.holdfast_queue) str({}) if holdfast_is_{}\n",
                      queue_word(queue->rules[k]), k);
    counts += fmt::format(
        "  http-request set-var(txn.holdfast_n{0}) int({0}),table_conn_cur(holdfast_calls)\n"
        "  http-request set-var(txn.holdfast_used) "
        "var(txn.holdfast_n{0}),mul({1}),add(txn.holdfast_used)\n",
        k, link.classes[k].size);
  }
  std::vector<std::string> remarks = policy.remarks;
  remarks.emplace_back(
      "Put this at the end of a frontend in HTTP mode, after a rule that sets txn.holdfast_class. "
      "Callers must not be able to choose it. It takes the frontend's log format, and the counter "
      "sc2, which no other rule may track, not even in a backend. A second frontend shares the "
      "counts if it repeats the lines above the first backend.");
  remarks.emplace_back(
      "A blocked request gets 503, and one of no known class 403. A time-out frees units while the "
      "server may still work, and so does a caller who leaves under 'option abortonclose'. A "
      "reload starts the counts again from 0.");
  remarks.emplace_back(
      "The frontend must have no 'http-request allow', which skips the policy. Such requests get "
      "500, unless a use_backend above this piece takes them first.");
  if (has_queue) {
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      if (queue->most_calls[k])
        decisions += block_if(k, above("used", *queue->most_calls[k] * link.widest()));
      ranks += fmt::format("  http-request set-priority-class int({}) if holdfast_is_{}\n",
                           queue->rank[k], k);
    }
    remarks.emplace_back(
        "The frontend must have no use_backend of its own: requests that took it would pass by the "
        "queue and the capacity. Move your backend's settings into holdfast_queue.");
    queue_lines = fmt::format(fmt::runtime(haproxy_queue_piece),
                              fmt::arg("time_out", queue->time_out.value_or(longest_time_out)),
                              fmt::arg("to", to.text()), fmt::arg("servers", queue->servers));
    remarks.push_back(fmt::format(
        "Requests wait for the server at {}, which --to sets. {}", to.text(),
        queue->time_out ? fmt::format("After {} ms they get 503.", *queue->time_out)
                        : "There is no time-out: callers hang up by themselves, if at all."));
  } else {
    decisions = loss_decisions(policy);
  }
  const std::string logged =
      std::string(logs_sizes(link) ? " size=%[var(txn.holdfast_size)]" : "") +
      (has_queue ? " wait_ms=%Tw termination=%ts queue=%[var(txn.holdfast_queue)]" : "");
  const std::string piece = fmt::format(
      fmt::runtime(haproxy_piece), fmt::arg("comment", comment_of(remarks)),
      fmt::arg("mark", switch_log_mark), fmt::arg("logged", logged), fmt::arg("classes", classes),
      fmt::arg("counts", counts), fmt::arg("decisions", decisions), fmt::arg("ranks", ranks),
      fmt::arg("queue", queue_lines));
  return {
      piece,
      fmt::format(fmt::runtime(haproxy_example), fmt::arg("listen", listen.text()),
                  fmt::arg("piece", piece),
                  fmt::arg("backend", has_queue ? "  option abortonclose\n"
                                                : fmt::format("\nbackend link\n  server link {}\n",
                                                              to.text())),
                  fmt::arg("default_backend", has_queue ? "" : "  default_backend link\n"))};
}

}  // namespace holdfast
