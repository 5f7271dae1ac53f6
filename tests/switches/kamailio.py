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
    def __init__(self, switch, name):
        self.switch, self.id, self.socket = switch, uuid.uuid4().hex, bound(socket.SOCK_DGRAM)
        self.address = f"sip:{quote(name, safe='')}@{HOST}:{switch.port}"
        self.to, self.number, self.leg = f"<{self.address}>", 1, "a"

    @property
    def key(self):
        return self.id + self.leg

    def send(self, method, later=0, branch="", body=""):
        here = f"{HOST}:{port_of(self.socket)}"
        self.socket.sendto((
            f"{method} {self.address} SIP/2.0\r\n"
            f"Via: SIP/2.0/UDP {here};branch=z9hG4bK{self.key}{self.number}{branch}\r\n"
            f"Subject: {self.leg}\r\n"
            f"From: <sip:caller@{HOST}>;tag=a\r\nTo: {self.to}\r\nCall-ID: {self.id}\r\n"
            f"CSeq: {self.number + later} {method}\r\nContact: <sip:caller@{here}>\r\n"
            f"Max-Forwards: 70\r\nContent-Length: {len(body)}\r\n\r\n{body}"
        ).encode(), (HOST, self.switch.port))

    def status(self, method="INVITE", least=180):
        self.socket.settimeout(20)
        while True:
            reply = self.socket.recv(9999).decode()
            status = int(reply.split()[1])
            if status >= least and header(reply, "CSeq").endswith(method):
                break
        if status >= 200 and method == "INVITE":
            self.to = header(reply, "To")
            self.send("ACK", branch="ack" if status == 200 else "")
        return status

    def again(self):
        """As after a challenge: the same call, with the next number."""
        self.to, self.number = f"<{self.address}>", self.number + 1
        self.send("INVITE")
        return self.status()

    def answer(self, status=200):
        self.switch.reply(self.switch.ringing.pop(self.key), status)
        assert self.status(least=200) == status

    def end(self):
        ended = self.switch.logged("admitted")
        self.answer()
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

    def serve(self):
        self.ringing, self.seen, self.answers_at_once = {}, set(), False
        threading.Thread(target=self._be_callee, daemon=True).start()

    def reply(self, request, status):
        lines = re.findall(r"^(?:Via|Record-Route|From|Call-ID|CSeq):.*\n", request, re.M)
        to = header(request, "To")
        self.callee.sendto((
            f"SIP/2.0 {status} Reply\r\n{''.join(lines)}To: {to}{'' if 'tag=' in to else ';tag=b'}"
            f"\r\nContact: <sip:{HOST}:{port_of(self.callee)}>\r\nContent-Length: 0\r\n\r\n"
        ).encode(), (HOST, self.port))

    def _be_callee(self):
        with suppress(OSError):
            while request := self.callee.recv(9999).decode():
                method = request.split()[0]
                call = header(request, "Call-ID") + ("b" if "Subject: b" in request else "a")
                if method == "INVITE" and (branch := header(request, "Via")) not in self.seen:
                    self.seen.add(branch)
                    if not self.answers_at_once:
                        self.ringing[call] = request
                    self.reply(request, 200 if self.answers_at_once else 180)
                elif method in ("BYE", "CANCEL"):
                    self.reply(request, 200)
                    if call in self.ringing:
                        self.reply(self.ringing.pop(call), 487)

    def offer(self, name):
        """The ringing call, or the status that refused it. Each INVITE is sent twice."""
        call = Call(self, name)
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
