"""The test is itself the server behind HAProxy, so it decides when and how each request ends."""

import asyncio
import re
import select
import socket
import subprocess
from contextlib import suppress
from urllib.parse import quote

from switch import HOST, Switch, until

DONE = b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"


def request(name, rest=""):
    return (f"GET /{quote(name, safe='')}/{rest} HTTP/1.1\r\nHost: link\r\n"
            "Connection: close\r\n\r\n").encode()


def status_of(caller):
    with caller:
        return int(caller.recv(9999).split()[1])


class Call:
    def __init__(self, switch, caller):
        self.switch, self.caller = switch, caller
        self.server = switch.callee.accept()[0]
        self.name, self.rest = self.server.recv(9999).decode().split()[1].split("/")[1:]

    def finish(self):
        with self.server:
            self.server.sendall(DONE)

    def end(self):
        counted = self.switch.counted()
        self.finish()
        assert status_of(self.caller) == 200
        until(lambda: self.switch.counted() < counted)


class Haproxy(Switch):
    name, transport = "haproxy", socket.SOCK_STREAM
    changes = {"\nglobal\n": "\nglobal\n  nbthread 8\n  maxconn 400\n  stats socket unix@stats\n"}

    def command(self):
        # The configuration must give no warning. HAProxy 3 gives one for more threads than cores.
        text = (self.folder / "example.cfg").read_text()
        (self.folder / "checked.cfg").write_text(text.replace("  nbthread 8\n", ""))
        subprocess.run(["haproxy", "-dW", "-c", "-f", "checked.cfg"], cwd=self.folder, check=True)
        return ["haproxy", "-f", "example.cfg"]

    def answers(self):
        # Its port opens before it is ready, and before this socket.
        with suppress(OSError):
            return self.ask("show info")

    def serve(self):
        self.callee.listen(400)
        self.callee.settimeout(20)

    def ask(self, command):
        with socket.socket(socket.AF_UNIX) as stats:
            stats.connect(str(self.folder / "stats"))
            stats.sendall(command.encode() + b"\n")
            return stats.makefile().read()

    def counted(self):
        return sum(map(int, re.findall(r"conn_cur=(\d+)", self.ask("show table holdfast_calls"))))

    def waiting(self):
        return int(re.search(r"holdfast_queue,BACKEND,(\d+)", self.ask("show stat"))[1])

    def send(self, name, rest=""):
        caller = socket.create_connection((HOST, self.port), 20)
        caller.sendall(request(name, rest))
        return caller

    def take(self, caller=None):
        return Call(self, caller)

    def has_request(self):
        return bool(select.select([self.callee], [], [], 0)[0])

    def offer(self, name):
        """The call in service, or the status that refused it."""
        counted = self.counted()
        caller = self.send(name)
        if select.select([caller, self.callee], [], [], 20)[0] == [self.callee]:
            return self.take(caller)
        status = status_of(caller)
        until(lambda: self.counted() == counted)
        return status

    def burst(self, names):
        """Offers all at once, and returns the classes of those that were in service together."""
        callers = [socket.create_connection((HOST, self.port), 20) for _ in names]
        for caller, name in zip(callers, names):
            caller.sendall(request(name))
        calls = []

        def all_decided():
            while self.has_request():
                calls.append(self.take())
            return len(calls) + len(select.select(callers, [], [], 0)[0]) == len(names)

        until(all_decided)
        for call in calls:
            call.finish()
        assert [status_of(caller) for caller in callers].count(200) == len(calls)
        until(lambda: self.counted() == 0)
        return [call.name for call in calls]

    def play(self, calls):
        async def be_server(reader, writer):
            line = await reader.readuntil(b"\r\n\r\n")
            await asyncio.sleep(float(line.split()[1].split(b"/")[2]))
            writer.write(DONE)
            writer.close()

        async def place(name, start, holding):
            await asyncio.sleep(start)
            reader, writer = await asyncio.open_connection(HOST, self.port)
            writer.write(request(name, holding))
            await reader.read()
            writer.close()

        async def both():
            async with await asyncio.start_server(be_server, sock=self.callee.dup()):
                await asyncio.wait_for(asyncio.gather(*(place(*call) for call in calls)), 120)

        asyncio.run(both())
        until(lambda: self.logged("admitted") + self.logged("blocked") == len(calls))
