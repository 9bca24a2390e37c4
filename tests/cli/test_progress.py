"""The status line on a terminal, and stopping with Ctrl-C."""

import io
import threading
from contextlib import redirect_stderr, redirect_stdout

import pytest

from matsym import Solution
from matsym.cli import main, progress


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty, self.ticked = lambda: is_terminal, threading.Event()

    def write(self, text):
        if "working" in text:
            self.ticked.set()
        return super().write(text)

    @property
    def shown(self):
        """What stays once each carriage return has let later text overwrite the line."""
        lines = []
        for written in self.getvalue().split("\n"):
            line = ""
            for piece in written.split("\r"):
                line = piece + line[len(piece) :]
            lines.append(line.rstrip())
        return lines


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "TICK_SECONDS", 0.001)


def test_the_status_gives_way_to_the_result():
    screen = Screen(is_terminal=True)
    with redirect_stdout(screen), redirect_stderr(screen), progress.status_line("derive"):
        assert screen.ticked.wait(60)
        print("tau = 1\n", end="")
    assert "matsym derive: working for" in screen.getvalue()
    assert screen.shown == ["tau = 1", ""]


def test_the_status_names_the_stage():
    screen = Screen(is_terminal=True)
    with redirect_stderr(screen), progress.status_line("verify") as stage:
        stage("mesh 2")
        for _ in range(2):  # The first tick may have begun before the stage did.
            screen.ticked.clear()
            assert screen.ticked.wait(60)
    assert " s; mesh 2; Ctrl-C stops" in screen.getvalue()


def test_a_pipe_gets_no_status():
    pipe = Screen(is_terminal=False)
    with redirect_stderr(pipe), progress.status_line("derive"):
        assert not pipe.ticked.wait(0.05)


def test_ctrl_c_stops_without_a_traceback(monkeypatch):
    screen = Screen(is_terminal=True)

    def interrupted(*_, **__):
        screen.ticked.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(Solution, "formula", interrupted)
    with redirect_stdout(screen), redirect_stderr(screen):
        assert main(["derive"]) == 130
    assert screen.shown == ["matsym: stopped", ""]
