#include <fmt/format.h>
#include <fmt/ranges.h>

#include "controller/model/error.hpp"
#include "tools/formats/switches/switch_policy.hpp"
#include "tools/formats/text/switch_log.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr const char* kamailio_piece = R"cfg({comment}
# A second such line would replace the first. If you have one, move its names into this list.
modparam("dialog", "profiles_no_value", "{profiles}")
modparam("cfgutils", "lock_set_size", 4)

route[HOLDFAST] {{
  # A call that a failure route sends on has its units already.
  if ($avp(holdfast_admitted) != $null) return;
  # From here on a retransmitted INVITE is absorbed, and not offered again.
  t_newtran();
  $var(holdfast_k) = -1;
  $var(holdfast_hex) = "";
  $var(holdfast_hex) = $(var(holdfast_class){{s.encode.hexa}});
{classes}  if ($var(holdfast_k) < 0) {{
    xlog("L_NOTICE", "holdfast: refused a call of no known class\n");
    t_reply("403", "No Known Class");
    exit;
  }}
  $var(holdfast_start) = $TV(Sn);

  route(HOLDFAST_DIALOG);
  # A call that spirals by a second time has its units too.
  if ($dlg_var(holdfast_call) != $null) return;
  $var(holdfast_admit) = 0;
  lock("holdfast");
{counts}  $var(holdfast_used) = {used};
{decisions}  unlock("holdfast");

  if ($var(holdfast_admit) == 0) {{
    xlog("L_NOTICE", "{mark}start=$var(holdfast_start) end=$var(holdfast_start) outcome=blocked $var(holdfast_label)\n");
    t_reply("503", "No Capacity");
    exit;
  }}
  $dlg_var(holdfast_call) = "start=" + $var(holdfast_start) + " " + $var(holdfast_label);
  $avp(holdfast_admitted) = 1;
}}

# A dialog must exist before its call is counted, or it would join its profile only afterwards.
route[HOLDFAST_DIALOG] {{
  $var(holdfast_branch) = "";
  lock("holdfast");
  # $dlg would also find a dialog that has failed, if this INVITE answers its challenge.
  if ($dlg_ctx(set) == 0) dlg_manage();
  if ($dlg_ctx(set) == 1 && $dlg(callid) == $ci) {{
    if ($dlg_var(holdfast_branch) == $null) {{
      if ($sel(via[1].branch) != $null) $dlg_var(holdfast_branch) = $sel(via[1].branch);
      else $dlg_var(holdfast_branch) = $ci;
    }}
    $var(holdfast_branch) = $dlg_var(holdfast_branch);
  }}
  unlock("holdfast");
  if ($var(holdfast_branch) == "") {{
    t_reply("500", "No Dialog");
    exit;
  }}
  # Two legs of a fork would share one dialog, which ends with the first of them.
  if (!str_find("$(hdr(Via)[*])", "$var(holdfast_branch)")) {{
    xlog("L_NOTICE", "holdfast: refused a second leg of a call that was forked upstream\n");
    t_reply("482", "Merged Request");
    exit;
  }}
}}

# The dialog module frees the units by itself. This logs the call, once.
route[HOLDFAST_ENDED] {{
  if ($dlg_var(holdfast_call) == $null) return;
  # A call that is asked for a password, or a longer session timer, comes again and is logged then.
  $var(holdfast_status) = 0;
  if ($rs != $null) $var(holdfast_status) = $(rs{{s.int}});
  if ($var(holdfast_status) != 401 && $var(holdfast_status) != 407 && $var(holdfast_status) != 422)
    xlog("L_NOTICE", "{mark}$dlg_var(holdfast_call) end=$TV(Sn) outcome=admitted\n");
  $dlg_var(holdfast_call) = $null;
}}

# If you have these two routes, define HOLDFAST_OWN_EVENTS and call HOLDFAST_ENDED from them.
#!ifndef HOLDFAST_OWN_EVENTS
event_route[dialog:end] {{ route(HOLDFAST_ENDED); }}
event_route[dialog:failed] {{ route(HOLDFAST_ENDED); }}
#!endif
)cfg";

constexpr const char* kamailio_example = R"cfg(#!KAMAILIO
# A whole configuration. Run it from this folder:
#   kamailio -f example.cfg -DD -E 2>calls.log
# A call's class is the user part of its address. That suits a trial: callers must not choose it.

debug=1
children=8
run_dir="."
disable_tcp=yes
auto_aliases=no
listen=udp:{listen}

loadmodule "kex.so"
loadmodule "tm.so"
loadmodule "tmx.so"
loadmodule "sl.so"
loadmodule "rr.so"
loadmodule "pv.so"
loadmodule "maxfwd.so"
loadmodule "textops.so"
loadmodule "siputils.so"
loadmodule "xlog.so"
loadmodule "cfgutils.so"
loadmodule "dialog.so"

{piece}
request_route {{
  if (!mf_process_maxfwd_header("10")) {{
    sl_send_reply("483", "Too Many Hops");
    exit;
  }}
  if (is_method("CANCEL")) {{
    if (t_check_trans()) t_relay();
    exit;
  }}
  if (!is_method("ACK") && t_precheck_trans()) {{
    t_check_trans();
    exit;
  }}
  t_check_trans();

  if (has_totag()) {{
    if (!is_known_dlg()) {{
      if (!is_method("ACK")) sl_send_reply("481", "No Such Call");
      exit;
    }}
    # Some callers ignore Record-Route, and send all their requests here.
    if (!loose_route()) {{
      dlg_manage();
      $du = "sip:{to}";
    }}
  }} else if (is_method("INVITE")) {{
    record_route();
    $var(holdfast_class) = "";
    if ($rU != $null) $var(holdfast_class) = $(rU{{re.subst,/[+]/%2B/g}}{{s.urldecode.param}});
    route(HOLDFAST);
    $du = "sip:{to}";
  }} else {{
    if (!is_method("ACK")) sl_send_reply("405", "Calls Only");
    exit;
  }}
  if (!t_relay()) sl_reply_error();
}}
)cfg";

std::string kamailio_decision(const SwitchPolicy& policy, std::size_t k,
                              const std::vector<std::string>& refusals) {
  const int room = policy.most_in_use(k) - policy.link.classes[k].size;
  if (room < 0) return fmt::format("  # Class {} is never admitted.\n", k);
  std::string test = fmt::format("$var(holdfast_k) == {} && $var(holdfast_used) <= {}", k, room);
  if (const std::optional<int> limit = policy.limit(k))
    test += fmt::format(" && $var(holdfast_n{}) < {}", k, *limit);
  if (!refusals.empty()) {
    std::string state;
    for (std::size_t j = 0; j < policy.link.classes.size(); ++j)
      state += fmt::format("{}$var(holdfast_n{})", j > 0 ? "," : "", j);
    test += fmt::format(" &&\n      !in_list(\"{}\",", state);
    for (std::size_t i = 0; i < refusals.size(); ++i)
      test += fmt::format("{}{};{}", i % 10 == 0 ? "\n        \"" : "", refusals[i],
                          i % 10 == 9 || i + 1 == refusals.size() ? "\"" : "");
    test += ", \";\")";
  }
  return fmt::format(
      "  if ({}) {{\n    if (set_dlg_profile(\"holdfast_{}\")) $var(holdfast_admit) = 1;\n  }}\n",
      test, k);
}

}  // namespace

SwitchFiles kamailio_files(const SwitchPolicy& policy, const Address& listen, const Address& to) {
  const Link& link = policy.link;
  const std::vector<std::vector<std::string>> refusals = policy.refusals(0);
  std::vector<std::string> profiles, used;
  std::string classes, counts, decisions;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    if (calls.places() != 0)
      throw InvalidInput(
          fmt::format("the calls of {} wait, and Kamailio keeps no queue; remove mean_patience and "
                      "max_waiting, or export for haproxy",
                      in_quotes(calls.name)));
    profiles.push_back(fmt::format("holdfast_{}", k));
    used.push_back(fmt::format("{} * $var(holdfast_n{})", calls.size, k));
    classes += fmt::format(
        "  # Class {0} is {1}.\n  if ($var(holdfast_hex) == \"{2}\") {{\n    $var(holdfast_k) = "
        "{0};\n"
        "    $var(holdfast_label) = \"class={3}{4}\";\n  }}\n",
        k, in_quotes(calls.name), in_hex(calls.name), percent_encoded(calls.name),
        logs_sizes(link) ? fmt::format(" size={}", calls.size) : "");
    counts += fmt::format("  get_profile_size(\"holdfast_{0}\", \"$var(holdfast_n{0})\");\n", k);
    decisions += kamailio_decision(policy, k, refusals[k]);
  }
  std::vector<std::string> remarks = policy.remarks;
  remarks.emplace_back(
      "Put this after your loadmodule lines. It needs tm, rr, pv, textops, xlog, cfgutils and "
      "dialog. For each new INVITE, after record_route() and just before t_relay(), set "
      "$var(holdfast_class) and call route(HOLDFAST). Set it every time, since $var keeps its "
      "value from an earlier call. Callers must not be able to choose it. To refuse the call after "
      "that, use t_reply(), since a stateless reply leaves its units held for minutes.");
  remarks.emplace_back(
      "A blocked call gets 503, and one of no known class 403. Ringing calls hold units, and a "
      "call whose BYE is lost holds them until the dialog module's default_timeout. A restart "
      "forgets the counts unless dialogs are stored. The log needs debug=1 or more.");
  const std::string piece =
      fmt::format(fmt::runtime(kamailio_piece), fmt::arg("comment", comment_of(remarks)),
                  fmt::arg("profiles", fmt::format("{}", fmt::join(profiles, ";"))),
                  fmt::arg("classes", classes), fmt::arg("counts", counts),
                  fmt::arg("used", fmt::format("{}", fmt::join(used, " + "))),
                  fmt::arg("decisions", decisions), fmt::arg("mark", switch_log_mark));
  return {piece, fmt::format(fmt::runtime(kamailio_example), fmt::arg("listen", listen.text()),
                             fmt::arg("to", to.text()), fmt::arg("piece", piece))};
}

}  // namespace holdfast
