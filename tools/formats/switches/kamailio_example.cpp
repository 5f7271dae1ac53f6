#include "tools/formats/switches/kamailio_example.hpp"

#include <fmt/format.h>

namespace holdfast {
namespace {

constexpr const char* kamailio_example = R"cfg(#!KAMAILIO
# A whole configuration. Run it from this folder:
#   kamailio -f example.cfg -DD -E 2>calls.log
# A call's class is the user part of its address. That suits a trial: callers must not choose it.

debug=1
children=8
workdir="."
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
loadmodule "db_text.so"
loadmodule "rtimer.so"
loadmodule "jsonrpcs.so"
loadmodule "dialog.so"

# export --out makes this folder, whose tables keep the counts over a restart. The file defines
# HOLDFAST_DB_URL. Without the folder, a restart starts from 0.
import_file "{folder}/url.cfg"

{piece}
# A stored header that was too long for this would keep Kamailio from starting.
modparam("db_text", "file_buffer_size", 65536)
# By itself db_text writes its files only at a clean stop. This uses jsonrpcs, but opens no socket.
modparam("jsonrpcs", "fifo_name", "")
modparam("jsonrpcs", "dgram_socket", "")
modparam("rtimer", "timer", "name=save;interval=1;mode=1")
modparam("rtimer", "exec", "timer=save;route=SAVE")

route[SAVE] {{ jsonrpc_exec('{{"jsonrpc": "2.0", "method": "db_text.dump", "id": 1}}'); }}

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
    route(WITHIN_CALL);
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

route[WITHIN_CALL] {{
  $var(holds_units) = 0;
  if ($dlg_var(holdfast_call) != $null) $var(holds_units) = 1;
  # A callee may take this INVITE for a new call, unless it has answered one with these tags.
  if (is_method("INVITE") && $var(holds_units) == 1 && $dlg(state) < 3) $var(holds_units) = 0;
  # A call that was forgotten may still be up, so it must be able to end.
  if ($var(holds_units) == 0 && !is_method("ACK|BYE")) {{
    sl_send_reply("481", "No Such Call");
    exit;
  }}
  $var(may_route) = $var(holds_units);
  # Some callers ignore Record-Route, and send all their requests here.
  if (!loose_route()) {{
    dlg_manage();
    $var(may_route) = 0;
  }}
  # The rest can only come from the link or go to it, or this would relay for anyone.
  if ($var(may_route) == 0 && !(src_ip == {to_host} && src_port == {to_port})) $du = "sip:{to}";
}}
)cfg";

constexpr const char* dialogs_folder = "dialogs";

/// Each begins with its columns, as db_text reads them. Kamailio 5.6 and 6.0 have the same.
std::vector<OutputFile> empty_dialog_tables() {
  return {
      // db_text takes no relative path.
      {"url.cfg",
       fmt::format("#!substdef \"!HOLDFAST_DB_URL!text:///proc/self/cwd/{}!\"\n", dialogs_folder)},
      {"version", "table_name(string) table_version(int)\ndialog:7\ndialog_vars:1\n"},
      {"dialog",
       "id(int,auto) hash_entry(int) hash_id(int) callid(string) from_uri(string) from_tag(string) "
       "to_uri(string) to_tag(string,null) caller_cseq(string,null) callee_cseq(string,null) "
       "caller_route_set(string,null) callee_route_set(string,null) caller_contact(string,null) "
       "callee_contact(string,null) caller_sock(string) callee_sock(string) state(int) "
       "start_time(int) timeout(int) sflags(int) iflags(int) toroute_name(string,null) "
       "req_uri(string) xdata(string,null)\n"},
      {"dialog_vars",
       "id(int,auto) hash_entry(int) hash_id(int) dialog_key(string) dialog_value(string)\n"}};
}

}  // namespace

SwitchFiles with_kamailio_example(const std::string& piece, const Address& listen,
                                  const Address& to) {
  // Kamailio resolves a quoted host, but reads an IPv6 address only without quotes.
  const std::string to_host = to.host.starts_with('[') ? to.host : '"' + to.host + '"';
  return {piece,
          fmt::format(fmt::runtime(kamailio_example), fmt::arg("listen", listen.text()),
                      fmt::arg("to", to.text()), fmt::arg("to_host", to_host),
                      fmt::arg("to_port", to.port), fmt::arg("folder", dialogs_folder),
                      fmt::arg("piece", piece)),
          SwitchState{dialogs_folder, empty_dialog_tables()}};
}

}  // namespace holdfast
