import os

import pytest

from bhclp.model import machine
from bhclp.solving.proving import scip_model

GIGA = 2**30


@pytest.fixture
def limits(tmp_path, monkeypatch):
    """The cores and gigabytes seen on a machine with 64 of each, under these cgroup files."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_installed_memory", lambda: 64 * GIGA)

    def under(membership, files):
        paths = {"proc/self/cgroup": membership} | {
            f"sys/fs/cgroup/{name}": text for name, text in files.items()
        }
        for path, content in paths.items():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(f"{content}\n")
        return machine.available_cores(tmp_path), machine.available_memory(tmp_path) / GIGA

    return under


def test_version_2(limits):
    assert limits("0::/", {"cpu.max": "max 100000", "memory.max": "max"}) == (64, 64)
    assert limits("0::/", {"cpu.max": "150000 100000", "memory.max": 2 * GIGA}) == (2, 2)
    assert limits("0::/", {"cpu.max": "10000 100000", "memory.high": GIGA}) == (1, 1)


def test_a_limit_on_a_group_above_binds_too(limits):
    files = {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000", "a/b/memory.max": GIGA}
    assert limits("0::/a/b", files | {"other/cpu.max": "100000 100000"}) == (3, 1)


def test_version_1_seen_from_inside_a_container(limits):
    membership = "5:memory:/docker/1f\n4:cpu,cpuacct:/docker/1f\n3:cpuset:/docker/1f"
    free = {
        "cpu/cpu.cfs_quota_us": -1,
        "cpu/cpu.cfs_period_us": 100000,
        "memory/memory.limit_in_bytes": 2**63,
    }
    assert limits(membership, free) == (64, 64)
    bound = {"cpu/cpu.cfs_quota_us": 400000, "memory/memory.limit_in_bytes": 3 * GIGA}
    assert limits(membership, bound) == (4, 3)


def test_without_control_groups_the_machine_is_the_limit(tmp_path):
    assert 1 <= machine.available_cores(tmp_path) <= os.cpu_count()
    assert machine.available_memory(tmp_path) > 2**27


def test_scips_runs_share_half_of_the_memory(monkeypatch):
    monkeypatch.setattr(scip_model, "available_memory", lambda: 2 * GIGA + 2 * machine.PROGRAM_BYTES)
    assert scip_model.memory_limit(runs=4) == 256


def test_the_caches_of_a_small_host_fit_beside_the_program(monkeypatch):
    monkeypatch.setenv("BHCLP_MEMORY_MB", "1000")
    assert machine.available_memory() == 10**9 and machine.affordable(10**9, 700) == 850_000
    assert machine.cache_limit("BHCLP_KEEP_MB", 2000, 0.25) == 150 * machine.MEGABYTE
    monkeypatch.setenv("BHCLP_KEEP_MB", "700")
    assert machine.cache_limit("BHCLP_KEEP_MB", 2000, 0.25) == 700 * machine.MEGABYTE
