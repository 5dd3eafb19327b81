"""`--quick` picks a subset that takes under half a minute, and `--thorough` adds the long runs."""

import gc
import os
from collections import Counter, defaultdict

# The workers fill the cores already, and idle threads of the linear algebra would spin beside them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_USUAL_SEEDS = 7  # the oracles make their kinds of study in turn, and seven give one of each

_SLOW_FILES = (
    "browser",
    "ui",
    "test_large.py",
    "test_all_sites.py",
    "test_cli.py",
    "test_real_files.py",
    "test_cut_short.py",
    "test_matrix.py",
    "test_register.py",
    "test_cli_rules.py",
    "test_cli_money.py",
)
_SLOW_WORDS = ("cluster", "scheduler", "process", "killed", "script_gives", "examples", "without_folium")


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out slow tests, and all but one case of the others"
    )
    parser.addoption("--thorough", action="store_true", help="add all seeds, and the tests marked thorough")


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk through all that was imported
    gc.set_threshold(20_000)


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("quick") and collection_path.name in _SLOW_FILES) or None


def pytest_collection_modifyitems(config, items):
    if config.getoption("thorough"):
        return
    seen, seeds, kept, left = Counter(), defaultdict(dict), [], []
    for item in items:
        test = item.nodeid.partition("[")[0]
        seen[test] += 1
        needs_files = any(
            "../shared" in mark.kwargs.get("reason", "") for mark in item.iter_markers("skipif")
        )
        slow = needs_files or any(word in test for word in _SLOW_WORDS)
        seed = getattr(item, "callspec", None) and item.callspec.params.get("seed")
        is_extra = seeds[test].setdefault(seed, len(seeds[test])) >= _USUAL_SEEDS
        is_extra |= item.get_closest_marker("thorough") is not None
        (left if is_extra or (config.getoption("quick") and (slow or seen[test] > 1)) else kept).append(item)
    config.hook.pytest_deselected(items=left)
    items[:] = kept
