#include <fmt/format.h>
#include <fmt/ranges.h>

#include "controller/model/error.hpp"
#include "tools/formats/logs/switch_log.hpp"
#include "tools/formats/switches/kamailio_example.hpp"
#include "tools/formats/text/text.hpp"

namespace holdfast {
namespace {

constexpr const char* kamailio_piece = R"cfg({comment}
#!ifndef MOD_corex
loadmodule "corex.so"
#!endif
#!ifndef MOD_htable
loadmodule "htable.so"
#!endif
#!ifdef HOLDFAST_DB_URL
#!ifndef MOD_sqlops
loadmodule "sqlops.so"
#!endif
modparam("dialog", "db_url", "HOLDFAST_DB_URL")
modparam("dialog", "db_mode", 1)
modparam("sqlops", "sqlcon", "holdfast=>HOLDFAST_DB_URL")
#!endif

# A second such line would replace the first. If you have one, move its names into this list.
modparam("dialog", "profiles_no_value", "{profiles}")
modparam("cfgutils", "lock_set_size", 4)
# Our Via gives each call a mark, which its answers bring back. The table has the marks of the
# calls that hold units, each with the To-tag of its first answer.
xavp_via_params = "holdfast_via"
modparam("htable", "htable", "holdfast=>size=10;autoexpire=3600")

route[HOLDFAST] {{
  via_add_xavp_params("1");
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
  $sht(holdfast=>$var(holdfast_mark)) = "ringing";
  $avp(holdfast_admitted) = 1;
}}

# A dialog must exist before its call is counted, or it would join its profile only afterwards.
route[HOLDFAST_DIALOG] {{
  $var(holdfast_own) = $_s($TV(Sn)-$pp);
  $var(holdfast_mark) = "";
  # A call that outlasts its dialog would stay up uncounted.
  $dlg_ctx(timeout_bye) = 1;
  # Kamailio skips dialog:end if such a BYE is answered very soon.
  if ($dlg_ctx(timeout_route) == 0) $dlg_ctx(timeout_route) = "HOLDFAST_ENDED";
  lock("holdfast");
  # $dlg would also find a dialog that has failed, if this INVITE answers its challenge.
  if ($dlg_ctx(set) == 0) dlg_manage();
  if ($dlg_ctx(set) == 1 && $dlg(callid) == $ci) {{
    if ($dlg_var(holdfast_mark) == $null) $dlg_var(holdfast_mark) = $var(holdfast_own);
    $var(holdfast_mark) = $dlg_var(holdfast_mark);
  }}
  unlock("holdfast");
  if ($var(holdfast_mark) == "") {{
    t_reply("500", "No Dialog");
    exit;
  }}
  # Two legs of a fork would share one dialog, which ends with the first of them. A spiral differs
  # from a second leg in that it has the mark already.
  if ($var(holdfast_mark) != $var(holdfast_own) &&
      !str_find("$(hdr(Via)[*])", "$var(holdfast_mark)")) {{
    xlog("L_NOTICE", "holdfast: refused a second leg of a call that was forked upstream\n");
    t_reply("482", "Merged Request");
    exit;
  }}
  $xavp(holdfast_via=>holdfast) = $var(holdfast_mark);
}}

# Only the first answer to a call that holds units may pass: any other would set up a call that is
# not counted. If you have a reply_route too, Kamailio runs one after the other.
reply_route {{
  if ($rs >= 200 && $rs < 300 && $rm == "INVITE") route(HOLDFAST_ANSWER);
}}

route[HOLDFAST_ANSWER] {{
  if ($sel(via[1].params["holdfast"]) == $null) return;
  $var(holdfast_mark) = $sel(via[1].params["holdfast"]);
  $var(holdfast_tag) = $_s(tag=$tt);
  $var(holdfast_first) = "";
  lock("holdfast");
  if ($sht(holdfast=>$var(holdfast_mark)) != $null) {{
    if ($sht(holdfast=>$var(holdfast_mark)) == "ringing")
      $sht(holdfast=>$var(holdfast_mark)) = $var(holdfast_tag);
    $var(holdfast_first) = $sht(holdfast=>$var(holdfast_mark));
  }}
  unlock("holdfast");
  # A dialog that rings past early_timeout vanishes with no event.
  if ($var(holdfast_first) == $var(holdfast_tag) && is_known_dlg()) return;
  xlog("L_NOTICE", "holdfast: dropped an answer that came too late, or after another\n");
  drop;
}}

# The dialog module frees the units by itself. This logs the call, once.
route[HOLDFAST_ENDED] {{
  if ($dlg_var(holdfast_call) == $null) return;
  $var(holdfast_ended) = $dlg_var(holdfast_mark);
  lock("holdfast");
  $sht(holdfast=>$var(holdfast_ended)) = $null;
  unlock("holdfast");
#!ifdef HOLDFAST_DB_URL
  # The dialog module does this seconds later, so a restart in between would bring the call back.
  sql_query("holdfast", "delete from dialog where hash_entry=$dlg(h_entry) and hash_id=$dlg(h_id)");
  sql_query("holdfast", "delete from dialog_vars where hash_entry=$dlg(h_entry) and hash_id=$dlg(h_id)");
#!endif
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

/// By the class's name and not its place, so that stored dialogs keep their class in a new plan.
std::string profile_of(const CallClass& calls) {
  std::string profile = "holdfast_";
  for (const char c : calls.name)
    profile += is_letter(c) || is_digit(c) ? std::string(1, c) : "_" + in_hex({&c, 1});
  return profile;
}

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
      "  if ({}) {{\n    if (set_dlg_profile(\"{}\")) $var(holdfast_admit) = 1;\n  }}\n", test,
      profile_of(policy.link.classes[k]));
}

}  // namespace

SwitchFiles kamailio_files(const SwitchPolicy& policy, const Address& listen, const Address& to) {
  const Link& link = policy.link;
  const std::vector<std::vector<std::string>> refusals = policy.refusals(0);
  std::vector<std::string> profiles, used;
  std::string classes, counts, decisions;
  for (std::size_t k = 0; k < link.classes.size(); ++k) {
    const CallClass& calls = link.classes[k];
    profiles.push_back(profile_of(calls));
    used.push_back(fmt::format("{} * $var(holdfast_n{})", calls.size, k));
    classes += fmt::format(
        "  # Class {0} is {1}.\n  if ($var(holdfast_hex) == \"{2}\") {{\n    $var(holdfast_k) = "
        "{0};\n"
        "    $var(holdfast_label) = \"class={3}{4}\";\n  }}\n",
        k, in_quotes(calls.name), in_hex(calls.name), percent_encoded(calls.name),
        logs_sizes(link) ? fmt::format(" size={}", calls.size) : "");
    counts += fmt::format("  get_profile_size(\"{}\", \"$var(holdfast_n{})\");\n", profiles[k], k);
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
      "call whose BYE is lost holds them until the dialog module's default_timeout, when any call "
      "is hung up. The log needs debug=1 or more.");
  remarks.emplace_back(
      "To keep the counts over a restart, name a database that has Kamailio's tables dialog and "
      "dialog_vars, with a line like this above the piece:");
  remarks.emplace_back("  #!substdef \"!HOLDFAST_DB_URL!text:///var/lib/kamailio/dialogs!\"");
  const std::string piece =
      fmt::format(fmt::runtime(kamailio_piece), fmt::arg("comment", comment_of(remarks)),
                  fmt::arg("profiles", fmt::format("{}", fmt::join(profiles, ";"))),
                  fmt::arg("classes", classes), fmt::arg("counts", counts),
                  fmt::arg("used", fmt::format("{}", fmt::join(used, " + "))),
                  fmt::arg("decisions", decisions), fmt::arg("mark", switch_log_mark));
  return with_kamailio_example(piece, listen, to);
}

}  // namespace holdfast
