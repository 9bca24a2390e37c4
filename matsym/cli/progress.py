"""Showing on a terminal that a long command is still at work."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

QUIET_SECONDS, TICK_SECONDS = 1.0, 1.0


class _Status:
    """One line on the terminal, which gives way to anything else that is written."""

    def __init__(self, terminal: TextIO) -> None:
        self.terminal, self.width, self.lock = terminal, 0, threading.RLock()

    def show(self, text: str) -> None:
        with self.lock:
            if text or self.width:
                print(f"\r{text:<{self.width}}\r", end="", file=self.terminal, flush=True)
            self.width = len(text)


class _Clearing:
    """A stream that clears the status before it writes."""

    def __init__(self, stream: TextIO, status: _Status) -> None:
        self._stream, self._status = stream, status

    def write(self, text: str) -> int:
        with self._status.lock:
            self._status.show("")
            return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def status_line(command: str) -> Iterator[Callable[[str], None]]:
    """It yields a function that takes a few words on the stage that the work has reached."""
    stages = [""]
    if not sys.stderr.isatty():
        yield stages.append
        return
    status, done, start = _Status(sys.stderr), threading.Event(), time.monotonic()

    def tick() -> None:
        done.wait(QUIET_SECONDS)
        while not done.wait(TICK_SECONDS):
            parts = f"working for {time.monotonic() - start:.0f} s", stages[-1], "Ctrl-C stops"
            status.show(f"matsym {command}: {'; '.join(filter(None, parts))}")

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        with redirect_stdout(_Clearing(sys.stdout, status)), redirect_stderr(_Clearing(sys.stderr, status)):
            yield stages.append
    finally:
        done.set()
        ticker.join()
        status.show("")
