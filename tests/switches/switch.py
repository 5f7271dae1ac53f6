"""A real switch on loopback, run from its example.cfg, with callers and a callee around it."""

import os
import signal
import socket
import subprocess
import time

import holdfast

HOST = "127.0.0.1"


def until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the switch did not get there in time"
        time.sleep(0.001)
    return value


def bound(kind):
    own = socket.socket(type=kind)
    own.bind((HOST, 0))
    return own


def port_of(own):
    return own.getsockname()[1]


def free_port(kind):
    with bound(kind) as own:
        return port_of(own)


def fill(switch, name):
    calls = []
    while (call := switch.offer(name)) != 503:
        calls.append(call)
        assert len(calls) < 100
    return calls


class Switch:
    """`changes` maps lines of example.cfg to what the test needs in their place."""

    def __init__(self, folder, scenario, changes=None):
        self.folder, self.process = folder, None
        self.log = folder / "calls.log"
        self.callee = bound(self.transport)
        self.port = free_port(self.transport)
        self.export(scenario, changes)

    def export(self, scenario, changes=None):
        holdfast.export(self.name, scenario, out=self.folder, listen=f"{HOST}:{self.port}",
                        to=f"{HOST}:{port_of(self.callee)}")
        text = (self.folder / "example.cfg").read_text()
        for old, new in (self.changes | (changes or {})).items():
            assert old in text
            text = text.replace(old, new, 1)
        (self.folder / "example.cfg").write_text(text)

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(self.command(), cwd=self.folder, stdout=log, stderr=log,
                                            start_new_session=True)
        until(lambda: self.process.poll() is not None or self.answers())
        assert self.process.poll() is None, self.log.read_text()

    def kill(self):
        if self.process and self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def __enter__(self):
        try:
            self.start()
            self.serve()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        self.callee.close()

    def logged(self, outcome=""):
        return self.log.read_bytes().count(f"outcome={outcome}".encode())
