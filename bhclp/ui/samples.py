"""The samples in the dashboard. They open solved, and what one user solves of them serves the next."""

import re
import threading
from collections import OrderedDict
from functools import lru_cache
from pathlib import Path

from bhclp.model.frontier import Frontier
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.paths import APP_FOLDER
from bhclp.sharing.link import Link
from bhclp.sharing.scenario import EXTENSION, open_scenario
from bhclp.ui.workspace import Key, Workspace

DEFAULT_SAMPLE = "honduras"
SOLVED_FOLDER = APP_FOLDER / "sample_data" / "solved"  # written by sample_data/solve_samples.py
_MOST_SHARED_PLANS = 100_000  # about 50 MB

_shared: OrderedDict[tuple[str, Key], Frontier] = OrderedDict()
_lock = threading.Lock()


def solved_path(sample: str, with_rules: bool) -> Path:
    return SOLVED_FOLDER / f"{sample}{'' if with_rules else '.without-rules'}{EXTENSION}"


def opening(sample: str) -> tuple[Study, Settings]:
    """A sample under the rules and settings that it opens with, read from its own files."""
    from bhclp.reading.samples import SAMPLES, load_sample  # the readers take a while to import

    study, _ = load_sample(sample)
    return study.with_rules(SAMPLES[sample].rules), SAMPLES[sample].opening


def opened(sample: str) -> Workspace:
    stored = _stored(sample, True) if re.fullmatch("[a-z-]{1,40}", sample) else None
    study, settings = opening(sample) if stored is None else (stored.study, stored.settings)
    workspace = Workspace(study, settings, Link(sample))
    workspace.result.frontier = stored
    return workspace


def known(workspace: Workspace, key: Key) -> Frontier | None:
    """The frontier for this key, if the data is a sample and it has been solved before."""
    if (sample := workspace.source.sample) is None:
        return None
    with _lock:
        if (sample, key) in _shared:
            _shared.move_to_end((sample, key))
            return _shared[sample, key]
    if _stored(sample, False) is not None and key == opened(sample).key._replace(rules=Rules()):
        return _stored(sample, False)
    return None


def remember(sample: str, key: Key, frontier: Frontier) -> None:
    """For a finished search that started from nothing, and so is what any user would get."""
    with _lock:
        _shared[sample, key] = frontier
        while sum(len(own) + len(own.dominated) for own in _shared.values()) > _MOST_SHARED_PLANS:
            _shared.popitem(last=False)


@lru_cache(maxsize=32)
def _stored(sample: str, with_rules: bool) -> Frontier | None:
    path = solved_path(sample, with_rules)
    return open_scenario(path).frontier if path.is_file() else None
