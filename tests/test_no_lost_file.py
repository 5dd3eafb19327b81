"""The command loses neither a file that was there nor a solve that has finished."""

import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from bhclp.cli import commands, main, results
from bhclp.sharing.files import write_whole
from tests.test_cli import SOLVE

QUICK = [*SOLVE, "--method", "lagrangean", "--weights", "3", "--json"]


def fail_with(error):
    def fail(*_):
        raise error

    return fail


def test_a_full_disk_leaves_the_old_file_and_the_result_is_printed(tmp_path, monkeypatch, capsys):
    old, other, sync = tmp_path / "frontier.csv", tmp_path / "places.csv", os.fsync
    old.write_text("as it was")
    answers = [fail_with(OSError(28, "No space left on device")), sync]
    monkeypatch.setattr(os, "fsync", lambda file: answers.pop(0)(file))
    assert main([*QUICK, "--export", str(old), "--export", str(other)]) == 2
    printed = capsys.readouterr()
    assert json.loads(printed.out)["plans"] and "frontier.csv cannot be written: no space" in printed.err
    assert old.read_text() == "as it was" and sorted(tmp_path.iterdir()) == [old, other]


def test_a_plan_that_does_not_exist_costs_no_solve(tmp_path, capsys):
    assert main([*QUICK, "--plan", "99", "--export", str(tmp_path / "frontier.csv")]) == 2
    printed = capsys.readouterr()
    assert json.loads(printed.out)["chosen"] and "usual plan was chosen" in printed.err
    assert (tmp_path / "frontier.csv").exists()


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        (["--plan", "0"], "numbered from 1"),
        (["--plan", "cheapest"], "--target"),
        (["--export", "a.csv"], "a folder"),
    ],
)
def test_what_can_be_known_is_refused_before_solving(flags, fault, tmp_path, monkeypatch, capsys):
    (tmp_path / "a.csv").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(commands, "solve", None)
    assert main([*QUICK, *flags]) == 2 and fault in capsys.readouterr().err


def test_ctrl_c_at_the_start_and_in_an_export(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(results, "write_whole", fail_with(KeyboardInterrupt))
    assert main([*QUICK, "--export", str(tmp_path / "frontier.csv")]) == 130
    printed = capsys.readouterr()
    assert json.loads(printed.out)["plans"] and "Stopped before" in printed.err
    monkeypatch.setattr(import_module("bhclp.cli.flags"), "parse", fail_with(KeyboardInterrupt))
    assert main(QUICK) == 130 and capsys.readouterr().err == "Stopped.\n"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_standard_output_and_absurd_threads_in_a_process():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "bhclp", *QUICK, "--threads", "100000"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr) == (2, "The result cannot be printed: no space left on device.\n")


def test_a_link_is_followed_and_permissions_stay(tmp_path):
    (real := tmp_path / "real").write_text("old")
    real.chmod(0o600)
    (link := tmp_path / "link").symlink_to(real)
    write_whole(link, b"new")
    assert link.is_symlink() and real.read_text() == "new" and real.stat().st_mode & 0o777 == 0o600
