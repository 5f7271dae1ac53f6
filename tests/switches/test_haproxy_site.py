"""The policy holds whatever the site's own rules do, and those rules still work."""

import subprocess
import time

import pytest
from haproxy import Haproxy, status_of
from links import link, queue
from switch import HOST, fill, port_of, until

OWN_RULES = "  # Your own rules go here.\n"
both_kinds = pytest.mark.parametrize(
    "scenario", [link({"kind": "admit-all"}, 2, {"low": 1}), queue(0.2)], ids=["loss", "queue"])


def site(folder, scenario, changes, backend=""):
    """With a backend of the site's own, in front of the same server."""
    switch = Haproxy(folder, scenario, changes)
    with (folder / "example.cfg").open("a") as text:
        text.write(f"\nbackend own\n  stick-table type ip size 1k store conn_cur\n{backend}"
                   "  http-request set-path %[path]own-%[src]-%[dst_port]\n"
                   f"  server own {HOST}:{port_of(switch.callee)}\n")
    return switch


@both_kinds
@pytest.mark.parametrize("rule", ["", "http-request allow if { path_beg /low }",
                                  "http-request track-sc2 src table own",
                                  "tcp-request session track-sc2 src table own"],
                         ids=["use_backend", "allow", "sc2", "tcp-sc2"])
def test_no_rule_of_the_site_passes_the_capacity(tmp_path, scenario, rule):
    with site(tmp_path, scenario, {OWN_RULES: f"  {rule}\n  use_backend own\n"}) as switch:
        for _ in range(2):
            calls = fill(switch, "low")
            assert [call.rest for call in calls] == [f"own-{HOST}-{switch.port}"] * 2
            assert ("conn_cur=2" in switch.ask("show table own")) == ("sc2" in rule)
            for call in calls:
                call.end()


@both_kinds
def test_the_sites_defaults_do_not_hinder_the_handover(tmp_path, scenario):
    changes = {"  timeout server 1h\n": "  timeout server 50ms\n  default-server minconn 1\n",
               OWN_RULES: "  use_backend own\n"}
    with site(tmp_path, scenario, changes,
              "  timeout server 1h\n  default-server minconn 0\n") as switch:
        calls = fill(switch, "low")
        assert len(calls) == 2
        time.sleep(0.2)
        for call in calls:
            call.end()


@both_kinds
def test_the_piece_also_works_at_the_end_of_the_sites_frontend(tmp_path, scenario):
    changes = {"frontend holdfast\n": "frontend calls\n  default_backend own\n",
               "  setenv HOLDFAST_SOCKET unix@holdfast.sock\n": ""}
    with site(tmp_path, scenario, changes) as switch:
        calls = fill(switch, "low")
        is_queue = "mean_patience" in scenario["class"][0]
        assert [call.rest.startswith("own") for call in calls] == [not is_queue] * 2


def test_a_reload_lets_the_calls_of_the_old_process_finish(tmp_path):
    with Haproxy(tmp_path, queue(60)) as switch:
        held = [switch.offer("low"), switch.offer("low")]
        waiting = switch.send("low")
        until(lambda: switch.waiting() == 1)
        with subprocess.Popen([*switch.command(), "-sf", str(switch.process.pid)],
                              cwd=tmp_path) as new:
            try:
                until(lambda: "stopped" in switch.log.read_text())
                for call in held:
                    call.finish()
                    assert status_of(call.caller) == 200
                switch.take().finish()
                assert status_of(waiting) == 200
            finally:
                new.kill()
