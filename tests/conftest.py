"""`--quick` picks a subset that takes under half a minute."""

from collections import Counter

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


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("quick") and collection_path.name in _SLOW_FILES) or None


def pytest_collection_modifyitems(config, items):
    if not config.getoption("quick"):
        return
    seen, kept, left = Counter(), [], []
    for item in items:
        test = item.nodeid.partition("[")[0]
        seen[test] += 1
        needs_files = any(
            "../shared" in mark.kwargs.get("reason", "") for mark in item.iter_markers("skipif")
        )
        slow = needs_files or any(word in test for word in _SLOW_WORDS)
        (left if slow or seen[test] > 1 else kept).append(item)
    config.hook.pytest_deselected(items=left)
    items[:] = kept
