import os
import shutil
import subprocess
import threading

import pytest

from bhclp.ui import jobs
from bhclp.ui.launch import COMPILING, announcement
from tests.ui.apps import ROOT


@pytest.mark.parametrize(
    ("address", "who"),
    [
        *(
            (address, "only this computer")
            for address in ("127.0.0.1", "::1", "localhost", "unix:///run/bhclp")
        ),
        *((wide, "anyone on your network") for wide in (None, "", "0.0.0.0", "::", "192.168.1.5", "office")),
    ],
)
def test_the_first_line_says_who_can_reach_the_server(address, who):
    assert who in announcement(address, "http://localhost:8501")


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
@pytest.mark.parametrize(("told", "address"), [({}, "127.0.0.1"), ({"STREAMLIT_SERVER_ADDRESS": "::"}, "::")])
def test_make_run_keeps_to_this_computer_unless_told_otherwise(tmp_path, told, address):
    (tmp_path / "bhclp").write_text('#!/bin/sh\necho "$STREAMLIT_SERVER_ADDRESS"')
    (tmp_path / "bhclp").chmod(0o755)
    environment = {"PATH": os.environ["PATH"], **told}
    command = ["make", "-s", "run", f"BIN={tmp_path}", "READY="]
    assert subprocess.check_output(command, cwd=ROOT, env=environment, text=True).strip() == address


def test_a_stop_while_the_solver_compiles_keeps_the_first_look(monkeypatch):
    monkeypatch.setattr(jobs, "is_compiled", lambda: False)
    monkeypatch.setattr(jobs, "SOLVER_READY", threading.Event())
    looked = threading.Event()
    with COMPILING:
        job = jobs.Job(jobs.Queue.QUICK, lambda _: "solved", meanwhile=lambda: looked.set() or "rough")
        assert looked.wait(60)
        job.stop.set()
        assert job.done.wait(60) and job.result == "rough"
