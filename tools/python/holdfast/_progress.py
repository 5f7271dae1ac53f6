"""The line of progress on standard error."""

import atexit
import os
import sys
import threading

# Python aborts if it exits while a daemon thread is writing to standard error.
_writing = threading.RLock()
_exiting = False


@atexit.register
def _silence_daemons() -> None:
    global _exiting
    with _writing:
        _exiting = True


def _renew_lock() -> None:
    global _writing
    _writing = threading.RLock()


os.register_at_fork(after_in_child=_renew_lock)


def _write(text: str) -> None:
    with _writing:
        if not (_exiting and threading.current_thread().daemon):
            print(text, end="", file=sys.stderr, flush=True)


class ProgressLine:
    def __init__(self) -> None:
        self.width = 0

    def __call__(self, text: str) -> None:
        _write("\r" + text[:100].ljust(self.width))
        self.width = min(len(text), 100)

    def clear(self) -> None:
        if self.width:
            _write("\r" + " " * self.width + "\r")
