#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "tools/formats/logs/switch_log.hpp"
#include "tools/formats/switches/haproxy_queue.hpp"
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
{handover}

global
  # Any local process can open this socket, and it needs reloads in master-worker mode. To use a
  # file instead, set this variable with setenv in your own global section.
  presetenv HOLDFAST_SOCKET {socket}

{backend}
  mode http
  # The time-outs and retries that matter are those of your own backends.
  timeout server {longest}ms
  retry-on conn-failure
  option http-server-close
  server site "$HOLDFAST_SOCKET" send-proxy-v2 no-ssl no-check maxqueue 0 minconn {servers} maxconn {servers}

backend holdfast_skipped
  mode http
  http-request deny deny_status 500

backend holdfast_calls
  stick-table type integer size 1k store conn_cur
{link}
# Only admitted requests come here, so no rule below can pass the policy by.
frontend holdfast_site
  mode http
  bind "$HOLDFAST_SOCKET" accept-proxy
{default_backend}  # Your own rules go here.
)cfg";

constexpr const char* haproxy_loss_handover =
    R"cfg(  # A frontend of another name sends admitted requests straight to its own backends.
  use_backend holdfast_admitted if { fe_name -m beg holdfast })cfg";

constexpr const char* haproxy_queue_backend = R"cfg(backend holdfast_queue
  # Put this in your defaults too, or a caller who hangs up stays in the queue.
  option abortonclose
  timeout queue {time_out}ms)cfg";

constexpr const char* haproxy_example = R"cfg(# A whole configuration. Run it from this folder:
#   haproxy -f example.cfg >calls.log
# A call's class is the first segment of its path. That suits a trial: callers must not choose it.

global
  log stdout format raw local0
  setenv HOLDFAST_SOCKET unix@holdfast.sock
  unix-bind mode 600

defaults
  mode http
  timeout connect 5s
  timeout client 1h
  timeout server 1h
{backend}
frontend holdfast
  bind {listen}
  log global
  http-request set-var(txn.holdfast_class) path,field(2,/),url_dec

{piece}{default_backend})cfg";

/// An abstract socket has no file, so it works in a chroot and needs no folder. Its name must
/// differ between the instances on a host, as their addresses do. Linux takes 107 bytes of it.
std::string socket_for(const Address& listen) {
  return fmt::format("abns@holdfast-{}-{:.80}", listen.port, percent_encoded(listen.host));
}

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
  std::string classes, counts, ranks;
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
      "Name your frontend holdfast, and put this after its bind and log lines and a rule that sets "
      "txn.holdfast_class. Callers must not be able to choose it. All your other rules go below "
      "this piece, where they belong to a second frontend, which gets the admitted requests "
      "through a Unix socket.");
  remarks.emplace_back(
      "A blocked request gets 503, and one of no known class 403. A time-out frees units while the "
      "server may still work, and so does a caller who leaves under 'option abortonclose'. A "
      "reload starts the counts again from 0.");
  if (policy.policy.is_table()) remarks.emplace_back("This table needs HAProxy 2.5 or later.");
  std::string handover = haproxy_loss_handover, backend = "backend holdfast_admitted", decisions;
  if (has_queue) {
    for (std::size_t k = 0; k < link.classes.size(); ++k) {
      if (queue->most_calls[k])
        decisions += block_if(k, above("used", *queue->most_calls[k] * link.widest()));
      ranks += fmt::format("  http-request set-priority-class int({}) if holdfast_is_{}\n",
                           queue->rank[k], k);
    }
    handover = "  use_backend holdfast_queue";
    backend = fmt::format(fmt::runtime(haproxy_queue_backend),
                          fmt::arg("time_out", queue->time_out.value_or(longest_time_out)));
    remarks.push_back(fmt::format(
        "Requests wait in front of the second frontend. Unless your rules choose a backend, they "
        "then go to {}, which --to sets. {}",
        to.text(),
        queue->time_out ? fmt::format("After {} ms in the queue they get 503.", *queue->time_out)
                        : "There is no time-out: callers hang up by themselves, if at all."));
  } else {
    decisions = loss_decisions(policy);
  }
  const std::string logged =
      std::string(logs_sizes(link) ? " size=%[var(txn.holdfast_size)]" : "") +
      (has_queue ? " wait_ms=%Tw termination=%ts queue=%[var(txn.holdfast_queue)]" : "");
  // A queue's piece names the server at --to itself. Otherwise only the example does.
  // The zeros keep a default-server line from adding a second limit, with a queue of its own.
  const std::string link_backend = fmt::format(
      "\nbackend holdfast_link\n  mode http\n  server link {} minconn 0 maxconn 0\n", to.text());
  const std::string to_link = "  default_backend holdfast_link\n";
  const std::string piece = fmt::format(
      fmt::runtime(haproxy_piece), fmt::arg("comment", comment_of(remarks)),
      fmt::arg("mark", switch_log_mark), fmt::arg("logged", logged), fmt::arg("classes", classes),
      fmt::arg("counts", counts), fmt::arg("decisions", decisions), fmt::arg("ranks", ranks),
      fmt::arg("handover", handover), fmt::arg("backend", backend),
      fmt::arg("servers", queue ? queue->servers : 0), fmt::arg("longest", longest_time_out),
      fmt::arg("socket", socket_for(listen)), fmt::arg("link", has_queue ? link_backend : ""),
      fmt::arg("default_backend", has_queue ? to_link : ""));
  return {piece,
          fmt::format(fmt::runtime(haproxy_example), fmt::arg("listen", listen.text()),
                      fmt::arg("piece", piece),
                      fmt::arg("backend", has_queue ? "  option abortonclose\n" : link_backend),
                      fmt::arg("default_backend", has_queue ? "" : to_link))};
}

}  // namespace holdfast
