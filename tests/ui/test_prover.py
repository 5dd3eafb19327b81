import subprocess

import pytest

from bhclp.ui import prover


def test_on_windows_the_prover_starts_at_the_lowest_priority(monkeypatch):
    def start(command, **options):
        raise NotImplementedError(options["creationflags"])

    monkeypatch.setattr(subprocess, "IDLE_PRIORITY_CLASS", 64, raising=False)
    monkeypatch.setattr(subprocess, "Popen", start)
    with pytest.raises(NotImplementedError, match="64"):
        prover.prove_apart(None, None, None, 1)
