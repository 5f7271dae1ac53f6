import random
import time
from collections import Counter

import holdfast
import pytest
from haproxy import Haproxy, status_of
from kamailio import Call, Kamailio
from links import SIZES, link, queue
from switch import fill, until

both = pytest.mark.parametrize("program", [Kamailio, Haproxy])
RULE = {"kind": "rule", "name": "it", "reserve": {"voice": 2}, "limit": {"video": 2}}
MAXMIN = {"kind": "maxmin", "name": "it"}


@both
@pytest.mark.parametrize("choice", [RULE, MAXMIN], ids=["rule", "maxmin"])
def test_a_script_gets_the_decisions_of_the_policy(tmp_path, program, choice):
    policy = holdfast.solve(link(choice)).policy("it")
    chance, held, seen = random.Random(1), [], Counter()
    with program(tmp_path, link(choice)) as switch:
        for _ in range(600):
            if held and chance.random() < 0.3:
                held.pop(chance.randrange(len(held)))[1].end()
                continue
            name = chance.choice(list(SIZES))
            counts = [sum(own == other for own, _ in held) for other in SIZES]
            fits = sum(SIZES[own] for own, _ in held) + SIZES[name] <= 9
            call = switch.offer(name)
            assert call != 403 and (call != 503) == policy.admits(counts, name), (counts, name)
            seen[fits, call != 503] += 1
            if call != 503:
                held.append((name, call))
        until(lambda: switch.logged("blocked") == seen[True, False] + seen[False, False])
    assert "ERROR" not in switch.log.read_text()
    assert min(seen[True, True], seen[True, False], seen[False, False]) >= 10


@both
def test_bursts_on_eight_workers_keep_the_rule(tmp_path, program):
    chance = random.Random(2)
    with program(tmp_path, link(RULE)) as switch:
        for _ in range(30):
            served = Counter(switch.burst(chance.choices(list(SIZES), k=40)))
            assert 0 < sum(SIZES[name] * count for name, count in served.items()) <= 9
            assert served["video"] <= 2 and served["voice"] <= 7
        assert len(fill(switch, "voice")) == 7


@both
@pytest.mark.filterwarnings("ignore::holdfast.HoldfastWarning")
def test_names_stay_text_in_the_configuration_and_the_log(tmp_path, program):
    names = ["gold+", "Gold+", '$ru "x" #!y', "50% {a}, b\\", "détresse 緊急", "-m 'z') $"]
    scenario = link({"kind": "admit-all"}, 2, dict.fromkeys(names, 1))
    with program(tmp_path, scenario) as switch:
        assert switch.offer("GOLD") == switch.offer("gol") == 403
        for name in names:
            for call in fill(switch, name):
                call.end()
        until(lambda: switch.logged("admitted") == 12 and switch.logged("blocked") == 6)
    replayed = holdfast.replay(scenario, switch.log)
    assert replayed["policies"]["admit-all"]["replay"]["offered"] == dict.fromkeys(names, 3)


@both
def test_the_longest_table_is_enforced(tmp_path, program):
    # Refuses voice wherever it fits beside some data: 19,900 cases.
    rows = [f"{voice},{data},0,1" for data in range(1, 200) for voice in range(200 - data)]
    (tmp_path / "table.csv").write_text("\n".join(["n_voice,n_data,admit_voice,admit_data", *rows]))
    choice = {"kind": "table", "file": str(tmp_path / "table.csv")}
    with program(tmp_path, link(choice, 200, {"voice": 1, "data": 1})) as switch:
        held = [switch.offer("voice"), switch.offer("data")]
        assert switch.offer("voice") == 503
        held.pop().end()
        switch.offer("voice").end()


def test_kamailio_frees_units_however_a_call_ends(tmp_path):
    timers = ('modparam("tm", "fr_inv_timer", 2000)\nmodparam("dialog", "default_timeout", 2)\n'
              'modparam("cfgutils"')
    changes = {'modparam("cfgutils"': timers}
    with Kamailio(tmp_path, link({"kind": "admit-all"}, 4), changes) as switch:
        cancelled, failed, never_answered, never_ended = fill(switch, "voice")
        cancelled.send("CANCEL")
        assert cancelled.status(least=200) == 487
        failed.answer(486)
        never_ended.answer()
        assert never_answered.status(least=200) in (408, 487)
        until(lambda: switch.logged("admitted") == 4)
        assert len(fill(switch, "voice")) == 4


own_dialogs = pytest.mark.parametrize(
    "own", ["route(HOLDFAST);", "dlg_manage();\n    route(HOLDFAST);",
            "route(HOLDFAST);\n    dlg_manage();", "route(HOLDFAST);\n    route(HOLDFAST);"],
    ids=["plain", "before", "after", "twice"])


@own_dialogs
def test_kamailio_takes_a_configuration_that_manages_its_dialogs(tmp_path, own):
    with Kamailio(tmp_path, link(RULE), {"    route(HOLDFAST);": "    " + own}) as switch:
        for _ in range(5):
            assert len(switch.burst(["voice"] * 30)) == 7


@own_dialogs
def test_kamailio_counts_a_call_that_comes_again_once(tmp_path, own):
    changes = {"    route(HOLDFAST);": "    " + own}
    with Kamailio(tmp_path, link({"kind": "admit-all"}, 4), changes) as switch:
        calls = fill(switch, "voice")
        for call, status in zip(calls, [401, 407, 422, 486]):
            call.answer(status)
            assert call.again() == 180
        # Kamailio forgets the failed dialogs after some seconds.
        time.sleep(7 if own == "route(HOLDFAST);" else 0)
        assert switch.offer("voice") == 503 and switch.logged("admitted") == 1
        for call in calls:
            call.end()
        assert len(fill(switch, "voice")) == 4 and switch.logged("admitted") == 5
    assert "ERROR" not in switch.log.read_text()


@pytest.mark.parametrize("first", ["route(HOLDFAST);", "dlg_manage();"],
                         ids=["again", "overflow"])
def test_kamailio_counts_a_call_once_in_a_failure_route(tmp_path, first):
    changes = {"    route(HOLDFAST);": f'    {first}\n    t_on_failure("NEXT");',
               "request_route {": 'failure_route[NEXT] {\n  $var(holdfast_class) = "voice";\n'
                                  '  route(HOLDFAST);\n  $ru = $avp(to);\n  t_relay();\n}\n'
                                  "request_route {",
               "  if (!t_relay()) sl": "  $avp(to) = $du;\n  if (!t_relay()) sl"}
    with Kamailio(tmp_path, link({"kind": "admit-all"}, 2, {"voice": 1}), changes) as switch:
        for _ in range(2):
            calls = [switch.offer("voice"), switch.offer("voice")]
            for call in calls:
                switch.reply(switch.ringing.pop(call.key), 486)
                # The caller cannot tell: its second INVITE may have brought a second 180.
                until(lambda: call.key in switch.ringing)
            if "HOLDFAST" in first:
                assert switch.offer("voice") == 503
            else:
                third = switch.offer("voice")
                switch.reply(switch.ringing.pop(third.key), 486)
                assert third.status(least=200) == 503
            for call in calls:
                call.end()
        assert switch.logged("admitted") == 4 and switch.logged("blocked") == 2
    assert "ERROR" not in switch.log.read_text()


@pytest.mark.parametrize("detects_spirals", [1, 0])
def test_kamailio_lets_no_leg_of_a_fork_go_uncounted(tmp_path, detects_spirals):
    changes = {'modparam("cfgutils"':
               f'modparam("dialog", "detect_spirals", {detects_spirals})\nmodparam("cfgutils"'}
    with Kamailio(tmp_path, link({"kind": "admit-all"}, 3), changes) as switch:
        for _ in range(20):
            legs = [Call(switch, "voice"), Call(switch, "voice")]
            legs[1].id, legs[1].leg = legs[0].id, "b"
            for leg in legs:
                leg.send("INVITE")
            statuses = [leg.status() for leg in legs]
            assert sorted(statuses) == [180, 482 if detects_spirals else 180]
            others = fill(switch, "voice")
            assert len(others) == 3 - statuses.count(180)
            for call in others + [leg for leg, own in zip(legs, statuses) if own == 180]:
                call.answer(486)


def test_kamailio_admits_a_long_invite(tmp_path):
    with Kamailio(tmp_path, link(RULE)) as switch:
        call = Call(switch, "voice")
        call.send("INVITE", body="a=x\0\r\n" * 5000)
        assert call.status() == 180 and len(fill(switch, "voice")) == 6


def test_kamailio_counts_a_spiral_once(tmp_path):
    again = ('route(HOLDFAST);\n    if ($hdrc(Via) == 1) {\n'
             '      $du = "sip:" + $Ri + ":" + $Rp;\n      t_relay();\n      exit;\n    }')
    changes = {"    route(HOLDFAST);": "    " + again}
    with Kamailio(tmp_path, link({"kind": "admit-all"}, 3), changes) as switch:
        for _ in range(2):
            answered, *refused = fill(switch, "voice")
            assert len(refused) == 2
            answered.end()
            for call in refused:
                call.answer(486)
        until(lambda: switch.logged("admitted") == 6)


def test_haproxy_lets_no_request_skip_the_policy(tmp_path):
    changes = {"  log global\n": "  log global\n  http-request allow if { path_beg /video }\n"}
    with Haproxy(tmp_path, link(RULE), changes) as switch:
        assert switch.offer("video") == 500
        assert len(fill(switch, "voice")) == 7


def test_haproxy_frees_units_however_a_call_ends(tmp_path):
    with Haproxy(tmp_path, link({"kind": "admit-all"}, 3), {"server 1h": "server 2s"}) as switch:
        cancelled, failed, timed_out = fill(switch, "voice")
        cancelled.caller.close()
        failed.server.close()
        assert status_of(failed.caller) == 502 and status_of(timed_out.caller) == 504
        until(lambda: switch.counted() == 0)
        assert len(fill(switch, "voice")) == 3


def test_haproxy_queues_by_priority_and_then_by_age(tmp_path):
    changes = {"defaults\n": "defaults\n  default-server minconn 1 maxqueue 1\n"}
    with Haproxy(tmp_path, queue(60), changes) as switch:
        held, callers = [switch.offer("low"), switch.offer("low")], []
        for number, name in enumerate(["low", "high", "low", "high", "high"]):
            callers.append(switch.send(name, number))
            until(lambda: switch.waiting() == number + 1)
        callers[3].close()
        until(lambda: switch.waiting() == 4)
        order = []
        for _ in range(4):
            assert not switch.has_request()
            held.pop().finish()
            held.append(switch.take())
            order.append(held[-1].rest)
        assert order == ["1", "4", "0", "2"]


def test_haproxy_times_out_those_who_wait_and_blocks_those_who_cannot(tmp_path):
    scenario = queue(0.5)
    scenario["class"].append({"name": "hasty", "size": 2, "arrival_rate": 1, "mean_holding": 1})
    with Haproxy(tmp_path, scenario) as switch:
        for _ in range(30):
            served = switch.burst(["low", "high", "hasty"] * 10)
            assert 0 < len(served) <= 2
        held = fill(switch, "hasty")
        assert len(held) == 2 and switch.offer("high") == 503
    assert "wait_ms=50" in switch.log.read_text().splitlines()[-1]


def test_haproxy_keeps_the_places_of_one_class(tmp_path):
    scenario = queue(60, max_waiting=2)
    del scenario["class"][1]
    with Haproxy(tmp_path, scenario) as switch:
        held = [switch.offer("low"), switch.offer("low"), switch.send("low"), switch.send("low")]
        until(lambda: switch.waiting() == 2)
        assert 503 not in held and switch.offer("low") == 503
