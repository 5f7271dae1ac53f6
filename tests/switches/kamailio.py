"""SIPp places calls by the clock. Those that must go step by step are written here."""

import re
import select
import shutil
import socket
import subprocess
import threading
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from switch import HOST, Switch, bound, free_port, port_of, until


def header(message, name):
    return re.search(rf"^{name}: *(.*)\r$", message, re.M)[1]


class Call:
    """Like some phones, it ignores Record-Route, unless it is told to `follow_route`."""

    def __init__(self, switch, name, has_branch=True):
        self.has_branch, self.route = has_branch, ""
        self.switch, self.id, self.socket = switch, uuid.uuid4().hex, bound(socket.SOCK_DGRAM)
        self.address = f"sip:{quote(name, safe='')}@{HOST}:{switch.port}"
        self.to, self.number, self.leg = f"<{self.address}>", 1, "a"

    @property
    def key(self):
        return self.id + self.leg

    def send(self, method, later=0, branch="", body=""):
        here = f"{HOST}:{port_of(self.socket)}"
        branch = f";branch=z9hG4bK{self.key}{self.number}{branch}" if self.has_branch else ""
        self.socket.sendto((
            f"{method} {self.address} SIP/2.0\r\n"
            f"Via: SIP/2.0/UDP {here}{branch}\r\n{self.route}"
            f"Subject: {self.leg}\r\n"
            f"From: <sip:caller@{HOST}>;tag=a\r\nTo: {self.to}\r\nCall-ID: {self.id}\r\n"
            f"CSeq: {self.number + later} {method}\r\nContact: <sip:caller@{here}>\r\n"
            f"Max-Forwards: 70\r\nContent-Length: {len(body)}\r\n\r\n{body}"
        ).encode(), (HOST, self.switch.port))

    def status(self, method="INVITE", least=180):
        self.socket.settimeout(20)
        while True:
            reply = self.socket.recv(65535).decode()
            status = int(reply.split()[1])
            if status >= least and header(reply, "CSeq").endswith(method):
                break
        if status >= 200 and method == "INVITE":
            self.to, self.reply = header(reply, "To"), reply
            self.send("ACK", branch="ack" if status == 200 else "")
        return status

    def follow_route(self):
        self.route = f"Route: {header(self.reply, 'Record-Route')}\r\n"
        self.address = header(self.reply, "Contact").strip("<>")

    def again(self):
        """As after a challenge: the same call, with the next number."""
        self.to, self.number = f"<{self.address}>", self.number + 1
        self.send("INVITE")
        return self.status()

    def answer(self, status=200):
        self.invite = self.switch.ringing.pop(self.key)
        self.switch.reply(self.invite, status)
        assert self.status(least=200) == status

    def end(self):
        ack = ("ACK", self.key)
        earlier = self.switch.heard.count(ack)
        self.answer()
        # Kamailio logs an error if one worker has the BYE before another is done with the ACK.
        until(lambda: self.switch.heard.count(ack) > earlier)
        self.hang_up()

    def hang_up(self):
        ended = self.switch.logged("admitted")
        self.send("BYE", 1, "bye")
        assert self.status("BYE") == 200
        until(lambda: self.switch.logged("admitted") > ended)
        self.socket.close()


class Kamailio(Switch):
    name, transport, changes = "kamailio", socket.SOCK_DGRAM, {}

    def command(self):
        program = Path(shutil.which("kamailio"))
        modules = next(program.parents[1].glob("lib/*/kamailio/modules"))
        return [program, "-f", "example.cfg", "-DD", "-E", "-L", modules]

    def answers(self):
        call = Call(self, "probe")
        with call.socket:
            call.send("OPTIONS")
            return select.select([call.socket], [], [], 0.1)[0]

    def stop(self):
        self.process.terminate()
        self.process.wait(60)

    def serve(self):
        self.ringing, self.seen, self.answers_at_once = {}, set(), False
        self.heard, self.takes_cancel = [], True
        threading.Thread(target=self._be_callee, daemon=True).start()

    def reply(self, request, status, tag="b"):
        lines = re.findall(r"^(?:Via|Record-Route|From|Call-ID|CSeq):.*\n", request, re.M)
        to = header(request, "To")
        to += "" if "tag=" in to else f";tag={tag}"
        self.callee.sendto((
            f"SIP/2.0 {status} Reply\r\n{''.join(lines)}To: {to}\r\n"
            f"Contact: <sip:{HOST}:{port_of(self.callee)}>\r\nContent-Length: 0\r\n\r\n"
        ).encode(), (HOST, self.port))

    def _be_callee(self):
        with suppress(OSError):
            while request := self.callee.recv(65535).decode():
                method = request.split()[0]
                call = header(request, "Call-ID") + ("b" if "Subject: b" in request else "a")
                self.heard.append((method, call))
                if method == "INVITE" and (branch := header(request, "Via")) not in self.seen:
                    self.seen.add(branch)
                    if not self.answers_at_once:
                        self.ringing[call] = request
                    self.reply(request, 200 if self.answers_at_once else 180)
                elif method in ("BYE", "CANCEL"):
                    self.reply(request, 200)
                    if call in self.ringing and self.takes_cancel:
                        self.reply(self.ringing.pop(call), 487)

    def offer(self, name, **how):
        """The ringing call, or the status that refused it. Each INVITE is sent twice."""
        call = Call(self, name, **how)
        call.send("INVITE")
        call.send("INVITE")
        if (status := call.status()) == 180:
            return call
        call.socket.close()
        return status

    @contextmanager
    def _sipp(self, calls):
        # SIPp begins one call a millisecond.
        rows = [f"{name};{max(1000 * start - i, 0):.0f};{1000 * holding:.0f}"
                for i, (name, start, holding) in enumerate(calls)]
        (self.folder / "calls.csv").write_text("\n".join(["SEQUENTIAL", *rows, ""]))
        with subprocess.Popen(
                ["sipp", f"{HOST}:{self.port}", "-sf", Path(__file__).with_name("caller.xml"),
                 "-inf", "calls.csv", "-m", str(len(calls)), "-l", str(len(calls)), "-r", "1000",
                 "-i", HOST, "-bind_local", "-ci", HOST, "-mi", HOST, "-nostdin", "-timeout", "120",
                 "-p", str(free_port(self.transport)), "-timer_resol", "1",
                 "-default_behaviors", "none"],
                cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.STDOUT) as process:
            try:
                yield
                assert process.wait(130) == 0
            finally:
                process.kill()

    def burst(self, names):
        """Offers all at once, and returns the classes of those that were in service together."""
        blocked, before = self.logged("blocked"), self.logged()
        with self._sipp([(name, 0.1, 0.01) for name in names]):
            until(lambda: len(self.ringing) + self.logged("blocked") - blocked == len(names))
            requests = [self.ringing.pop(call) for call in list(self.ringing)]
            for request in requests:
                self.reply(request, 200)
        until(lambda: self.logged() == before + len(names))
        return [re.match("INVITE sip:(.*?)@", request)[1] for request in requests]

    def play(self, calls):
        self.answers_at_once = True
        with self._sipp(calls):
            until(lambda: self.logged() == len(calls), 120)
