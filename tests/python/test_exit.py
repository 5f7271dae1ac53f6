"""The interpreter exits while a daemon thread is inside a call."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import io, os, sys, threading, time
import holdfast

inside = threading.Event()
link = {link!r}


def endless(progress):
    holdfast.run(link, precision=1e-9, max_events=1e18, engine="event", progress=progress)


def forever(step):
    while True:
        step()
        inside.set()


class Stream(io.RawIOBase):
    def writable(self):
        return True

    def write(self, text):
        inside.set()
        time.sleep(2)  # longer than Python waits for this stream at exit
        return len(text)


def draw():
    sys.stderr = io.TextIOWrapper(io.BufferedWriter(Stream()))
    endless(True)


class SlowExit:
    # Keeps the interpreter in its last stage while the thread asks for the lock.
    def __del__(self, sleep=time.sleep):
        sleep(0.3)


sys.slow_exit = SlowExit()
result = holdfast.solve(link)
threading.Thread(target=lambda: {work}, daemon=True).start()
inside.wait()
sys.exit(7)
"""


@pytest.mark.parametrize("work", [
    "endless(lambda line: inside.set())",
    "endless(lambda line: forever(lambda: time.sleep(0.01)))",
    "endless(lambda line: forever(int))",
    "holdfast.fit('pipe', progress=lambda line: inside.set())",
    "holdfast.fit('pipe', progress=lambda line: (inside.set(), 1 / 0))",
    "draw()",
    "forever(lambda: holdfast.solve(link))",
    "forever(result._product.tables)",
    "forever(result._product.page)",
    "forever(lambda: result.policy('maxmin'))"])
def test_a_daemon_thread_does_not_spoil_the_exit(link, tmp_path, work):
    os.mkfifo(tmp_path / "pipe")
    program = PROGRAM.format(link=link, work=work)
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True,
                          text=True, timeout=300)
    assert (done.returncode, done.stderr) == (7, "")
