"""Ways in which a call could be up without Kamailio counting it, or counted when it is over."""

import re
import select
import shutil
import socket

import pytest
from kamailio import Call, Kamailio, header
from links import link
from switch import HOST, bound, fill, port_of, until


def lines(capacity, names=("voice",)):
    return link({"kind": "admit-all"}, capacity, dict.fromkeys(names, 1))


def with_parameter(module, name, value):
    return {"request_route {": f'modparam("{module}", "{name}", {value})\nrequest_route {{'}


def arrivals(own):
    """What comes to a socket until it has been quiet for a while."""
    messages = []
    while select.select([own], [], [], 0.3)[0]:
        messages.append(own.recv(9999).decode())
    return messages


def wait_for(call, start):
    call.socket.settimeout(20)
    while not (message := call.socket.recv(9999).decode()).startswith(start):
        pass
    return message


def answers(call, expects_one=True):
    """The To-tags of the answers that reach the caller."""
    first = [wait_for(call, "SIP/2.0 200")] if expects_one else []
    return {header(reply, "To").split("tag=")[1] for reply in first + arrivals(call.socket)
            if reply.startswith("SIP/2.0 200") and header(reply, "CSeq").endswith("INVITE")}


def has_stored(switch, calls):
    """Just these, and as acknowledged, so that no write is under way or still to come."""
    dialogs, variables = ((switch.folder / "dialogs" / name).read_text()
                          for name in ("dialog", "dialog_vars"))
    rows = [re.split(r"(?<!\\):", row) for row in dialogs.splitlines()[1:]]
    return (dialogs.endswith("\n") and variables.count("holdfast_call") == len(calls)
            and {(row[3], row[16]) for row in rows} == {(call.id, "4") for call in calls})


def forget_all(switch):
    switch.stop()
    shutil.rmtree(switch.folder / "dialogs")
    switch.start()


def callee_hangs_up(switch, call):
    switch.callee.sendto((
        f"BYE {header(call.invite, 'Contact').strip('<>')} SIP/2.0\r\n"
        f"Via: SIP/2.0/UDP {HOST}:{port_of(switch.callee)};branch=z9hG4bK{call.key}back\r\n"
        f"Route: {header(call.invite, 'Record-Route')}\r\nFrom: {call.to}\r\n"
        f"To: {header(call.invite, 'From')}\r\nCall-ID: {call.id}\r\nCSeq: 1 BYE\r\n"
        "Max-Forwards: 70\r\nContent-Length: 0\r\n\r\n").encode(), (HOST, switch.port))


def test_the_bye_of_a_forgotten_call_reaches_the_other_side(tmp_path):
    with Kamailio(tmp_path, lines(3)) as switch:
        routed, unrouted, ended_by_callee = calls = fill(switch, "voice")
        for call in calls:
            call.answer()
        routed.follow_route()
        forget_all(switch)
        for call in routed, unrouted:
            call.send("BYE", 1, "bye")
            assert call.status("BYE") == 200 and ("BYE", call.key) in switch.heard
        callee_hangs_up(switch, ended_by_callee)
        wait_for(ended_by_callee, "BYE")


@pytest.mark.parametrize("was_blocked", [False, True], ids=["unknown", "blocked"])
def test_a_to_tag_opens_no_way_past_the_policy_or_to_another_host(tmp_path, was_blocked):
    with Kamailio(tmp_path, lines(1)) as switch, bound(socket.SOCK_DGRAM) as other:
        switch.offer("voice")
        call = Call(switch, "voice")
        if was_blocked:
            call.send("INVITE")
            assert call.status() == 503
        call.to, call.number = f"<{call.address}>;tag=b", 2
        call.send("INVITE")
        assert call.status() == 481
        call.route = f"Route: <sip:{HOST}:{switch.port};lr>\r\n"
        call.address = f"sip:{HOST}:{port_of(other)}"
        for later, (method, status) in enumerate([("INVITE", 481), ("INFO", 481), ("BYE", 200)], 1):
            call.send(method, later, method)
            assert call.status(method) == status
        assert not arrivals(other) and ("INVITE", call.key) not in switch.heard


def test_a_ringing_call_lends_its_tags_to_no_other_invite(tmp_path):
    with Kamailio(tmp_path, lines(1)) as switch:
        call = switch.offer("voice")
        call.to += ";tag=other"
        call.send("INVITE", 1, "other")
        assert call.status(least=200) == 481


@pytest.mark.parametrize("cause", ["time-out", "refusal", "restart"])
def test_an_answer_that_comes_too_late_is_dropped(tmp_path, cause):
    changes = with_parameter("tm", "fr_inv_timer", 500) if cause == "time-out" else {}
    with Kamailio(tmp_path, lines(1), changes) as switch:
        switch.takes_cancel = False
        call = switch.offer("voice")
        invite = switch.ringing[call.key]
        if cause == "time-out":
            assert call.status(least=200) == 408
        elif cause == "refusal":
            call.answer(486)
        else:
            switch.stop()
            switch.start()
        assert switch.offer("voice") != 503
        switch.reply(invite, 200)
        assert not answers(call, expects_one=False)


def test_only_the_first_answer_passes_however_often_it_is_sent(tmp_path):
    with Kamailio(tmp_path, lines(1), with_parameter("tm", "wt_timer", 200)) as switch:
        call = switch.offer("voice")
        call.answer()
        # The second time, the transaction is gone.
        for _ in range(2):
            switch.reply(call.invite, 200, "second")
            switch.reply(call.invite, 200)
            assert answers(call) == {"b"}
        assert switch.offer("voice") == 503
        call.hang_up()


def test_one_of_many_answers_at_once_passes(tmp_path):
    with Kamailio(tmp_path, lines(4)) as switch:
        for call in fill(switch, "voice"):
            for tag in range(8):
                switch.reply(switch.ringing[call.key], 200, tag)
            assert len(answers(call)) == 1


def test_other_answers_pass_and_the_sites_reply_route_sees_them(tmp_path):
    changes = {"    route(HOLDFAST);": '    if ($rU != "other") route(HOLDFAST);',
               "request_route {": 'reply_route { xlog("L_NOTICE", "saw $rs\\n"); }\n'
                                  "request_route {"}
    with Kamailio(tmp_path, lines(1), changes) as switch:
        call = switch.offer("voice")
        call.answer()
        call.follow_route()
        call.number += 1
        call.send("INVITE")
        assert call.status() == 180
        call.answer()
        switch.offer("other").answer()
        assert switch.log.read_text().count("saw 200") == 3


def test_each_leg_that_is_a_call_of_its_own_may_be_answered(tmp_path):
    with Kamailio(tmp_path, lines(2), with_parameter("dialog", "detect_spirals", 0)) as switch:
        first, second = switch.offer("voice"), Call(switch, "voice")
        second.id, second.leg = first.id, "b"
        second.send("INVITE")
        assert second.status() == 180
        for leg in first, second:
            switch.reply(switch.ringing.pop(leg.key), 200, leg.leg)
            assert leg.status(least=200) == 200


def test_a_call_that_outlasts_its_dialog_is_hung_up(tmp_path):
    with Kamailio(tmp_path, lines(1), with_parameter("dialog", "default_timeout", 1)) as switch:
        call = switch.offer("voice")
        call.answer()
        until(lambda: ("BYE", call.key) in switch.heard)
        wait_for(call, "BYE")
        until(lambda: switch.logged("admitted") == 1)


@pytest.mark.parametrize("how", ["stop", "kill"])
def test_a_restart_keeps_the_calls_that_are_up_and_no_others(tmp_path, how):
    with Kamailio(tmp_path, lines(3)) as switch:
        held = [switch.offer("voice"), Call(switch, "voice")]
        held[1].to = f"<{held[1].address};long={'x' * 20000}>"
        held[1].send("INVITE")
        assert held[1].status() == 180
        switch.offer("voice").end()
        for call in held:
            call.answer()
        if how == "stop":
            switch.stop()
        else:
            until(lambda: has_stored(switch, held))
            switch.kill()
        # The new plan has another class first, and tells the two apart.
        scenario = lines(3, ["data", "voice"])
        scenario["policy"] = [{"kind": "rule", "limit": {"voice": 2}}]
        switch.export(scenario)
        switch.start()
        assert switch.offer("voice") == 503 and len(fill(switch, "data")) == 1
        held[0].follow_route()
        for call in held:
            call.hang_up()
        assert len(fill(switch, "voice")) == 2
    assert "ERROR" not in switch.log.read_text()


def test_an_invite_with_no_via_branch_counts_once(tmp_path):
    with Kamailio(tmp_path, lines(2)) as switch:
        for _ in range(2):
            answered, cancelled, third = (switch.offer("voice", has_branch=False) for _ in range(3))
            assert third == 503
            leg = Call(switch, "voice", has_branch=False)
            leg.id, leg.leg = answered.id, "b"
            leg.send("INVITE")
            assert leg.status() == 482
            answered.end()
            until(lambda: ("ACK", answered.key) in switch.heard)
            cancelled.send("CANCEL")
            assert cancelled.status(least=200) == 487
        assert switch.logged("admitted") == 4 and switch.logged("blocked") == 2
    assert "ERROR" not in switch.log.read_text()
