import os
import secrets
import signal
import socket
import sqlite3
import subprocess
import sys
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg
import pytest

from bhclp.model.errors import InputError
from bhclp.sharing import folders, store
from tests.ports import free_port
from tests.postgres import PASSWORD, postgres

ROOT = Path(__file__).parents[2]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits and permissions")


@pytest.fixture(autouse=True)
def database(tmp_path, monkeypatch):
    monkeypatch.setenv("BHCLP_DATA_DIR", str(tmp_path / "data"))
    for name in ("BHCLP_STORE_MB", "BHCLP_STORE_URL", "BHCLP_DISK_LASTS"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "data" / "scenarios.sqlite"


@pytest.fixture(scope="module")
def cluster():
    with postgres() as address:
        yield address


@pytest.fixture
def hosted(cluster, monkeypatch):
    """A connection to a new PostgreSQL database, which the store is told to use."""
    name = f"d{secrets.token_hex(4)}"
    with psycopg.connect(f"{cluster}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    monkeypatch.setenv("BHCLP_STORE_URL", f"{cluster}/{name}")
    with psycopg.connect(f"{cluster}/{name}", autocommit=True) as connection:
        yield connection


@pytest.fixture(params=["sqlite", "postgres"])
def held(request, database):
    """On either database. It gives all the bytes that the store holds."""
    if request.param == "sqlite":
        return database.read_bytes
    connection = request.getfixturevalue("hosted")
    return lambda: b"".join(part for row in connection.execute("TABLE bhclp_scenarios") for part in row)


def start(code):
    command = [sys.executable, "-c", f"import os, signal\nfrom bhclp.sharing import store\n{code}"]
    return subprocess.Popen(command, cwd=ROOT, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def query(database, sql):
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute(sql).fetchone()


def test_nothing_is_created_before_the_first_write(database, held):
    for attempt in (lambda: store.get("x"), lambda: store.withdraw("x", "y")):
        with pytest.raises(InputError, match="No shared scenario"):
            attempt()
    assert not database.parent.exists()


def test_only_the_id_opens_and_only_the_key_withdraws(held):
    first, second = store.put(b"same"), store.put(b"same")
    assert len({*first, *second}) == 4 and store.get(first.id) == b"same"
    for secret in first:
        assert secret.encode() not in held() and bytes.fromhex(secret) not in held()
    for wrong in (first.key, "", first.id[:-1], "é\ud800"):
        with pytest.raises(InputError, match="No shared scenario"):
            store.get(wrong)
    for wrong in (first.id, second.key):
        with pytest.raises(InputError, match="not the withdrawal key"):
            store.withdraw(first.id, wrong)
    assert store.get(first.id) == b"same" and not store.is_withdrawn(first.id)
    store.withdraw(*first)
    assert store.is_withdrawn(first.id) and held().count(b"same") == 1


def test_withdrawing_erases_and_frees_the_space(database):
    small, large, kept = store.put(b"private"), store.put(b"private " * 50_000), store.put(b"kept" * 5000)
    store.withdraw(*small)
    store.withdraw(*large)
    assert list(database.parent.iterdir()) == [database]
    assert b"private" not in database.read_bytes() and database.stat().st_size < 50_000
    assert store.get(kept.id) == b"kept" * 5000
    with pytest.raises(InputError, match="withdrawn"):
        store.get(large.id)


def test_a_full_store_refuses_and_keeps_what_it_has(monkeypatch, held):
    monkeypatch.setenv("BHCLP_STORE_MB", "0.001")
    first = store.put(b"a" * 600)
    with pytest.raises(InputError, match="no room"):
        store.put(b"b" * 600)
    assert store.get(first.id) == b"a" * 600
    store.withdraw(*first)
    store.put(b"b" * 600)
    monkeypatch.setenv("BHCLP_STORE_MB", "plenty")
    with pytest.raises(InputError, match="BHCLP_STORE_MB"):
        store.put(b"c")


def test_threads_racing_for_a_new_store_keep_to_its_cap(monkeypatch, held):
    monkeypatch.setenv("BHCLP_STORE_MB", "0.01")

    def share(number):
        try:
            return store.get(store.put(bytes([number]) * 1000).id) == bytes([number]) * 1000
        except InputError as error:
            assert "no room" in str(error)
            return False

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(share, range(16))) == 10


def test_processes_share_a_store(held):
    children = [start("for k in range(8): print(store.put(bytes([k])).id)") for _ in range(3)]
    for child in children:
        assert [store.get(id) for id in child.communicate()[0].split()] == [bytes([k]) for k in range(8)]


@posix_only
@pytest.mark.parametrize("earlier", [0, 2])
def test_a_kill_in_mid_write_loses_nothing(database, earlier):
    kept = [store.put(b"kept" * 5000) for _ in range(earlier)]
    # The child waits just short of its commit, with megabytes of the new row already in the file.
    child = start("""
import sqlite3
class Stalling(sqlite3.Connection):
    def commit(self):
        print("writing", flush=True)
        signal.pause()
connect = sqlite3.connect
sqlite3.dbapi2.connect = lambda *given, **named: connect(*given, **named, factory=Stalling)
store.put(bytes(8_000_000))
""")
    with child:
        said = child.stdout.readline()
        child.kill()
    assert (said, child.returncode) == ("writing\n", -signal.SIGKILL)
    assert database.stat().st_size > 1_000_000 and Path(f"{database}-journal").exists()
    with pytest.raises(InputError, match="No shared scenario"):
        store.get("unknown")
    assert all(store.get(receipt.id) == b"kept" * 5000 for receipt in kept)
    assert store.get(store.put(b"after").id) == b"after"
    assert query(database, "SELECT count(*) FROM scenarios") == (earlier + 1,)
    assert query(database, "PRAGMA integrity_check") == ("ok",)


@posix_only
def test_a_failed_write_loses_nothing(database):
    kept = store.put(b"kept" * 5000)
    child = start("""
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
store.put(bytes(500_000))
""")
    assert "InputError: The server could not use its disk" in child.communicate()[0]
    assert store.get(kept.id) == b"kept" * 5000
    assert query(database, "SELECT count(*) FROM scenarios") == (1,)
    assert query(database, "PRAGMA integrity_check") == ("ok",)


@posix_only
def test_a_read_only_folder_still_serves_what_it_holds(monkeypatch):
    # Root may write anywhere, so the child gives that up, and needs a folder that others can reach.
    with TemporaryDirectory() as folder:
        monkeypatch.setenv("BHCLP_DATA_DIR", folder)
        kept = store.put(b"kept")
        Path(folder, "scenarios.sqlite").chmod(0o444)
        Path(folder).chmod(0o555)
        child = start(f"""
store.is_withdrawn("")  # imports what another user may not be able to read
if os.getuid() == 0: os.setuid(65534)
print(store.get({kept.id!r}))
try: store.put(b"more")
except store.InputError as error: print(error)
""")
        assert child.communicate()[0].startswith("b'kept'\nThe server may not use its folder")


def test_a_folder_that_cannot_be_made_is_named(database):
    database.parent.write_text("a file")
    with pytest.raises(InputError, match="BHCLP_DATA_DIR"):
        store.put(b"data")


@pytest.mark.parametrize("damage", [lambda data: b"rubbish" * 1000, lambda data: data[:20_000]])
def test_a_damaged_store_is_reported_and_left_alone(database, damage):
    receipt = store.put(bytes(50_000))
    database.write_bytes(damaged := damage(database.read_bytes()))
    for attempt in (lambda: store.get(receipt.id), lambda: store.put(b"x"), lambda: store.withdraw(*receipt)):
        with pytest.raises(InputError, match="damaged"):
            attempt()
    assert database.read_bytes() == damaged


def test_a_store_from_a_newer_release_is_refused(database):
    store.put(b"data")
    query(database, "PRAGMA user_version = 2")
    with pytest.raises(InputError, match="newer version"):
        store.put(b"more")


def test_a_version_1_store_opens_in_every_release(database):
    database.parent.mkdir()
    with closing(sqlite3.connect(database)) as connection:
        connection.executescript((ROOT / "tests/fixtures/store_version1.sql").read_text())
    added = store.put(b"new")
    assert store.get("0123456789abcdef" * 2) == b"hello"
    store.withdraw("0123456789abcdef" * 2, "fedcba9876543210" * 2)
    assert store.get(added.id) == b"new"


def test_links_in_the_file_still_open_after_a_move_to_postgres(database, request):
    old = store.put(b"old")
    hosted = request.getfixturevalue("hosted")
    new = store.put(b"new")
    assert (store.get(old.id), hosted.execute("SELECT data FROM bhclp_scenarios").fetchall()) == (
        b"old",
        [(b"new",)],
    )
    store.withdraw(*old)
    database.unlink()  # as the host's disk is wiped
    assert store.get(new.id) == b"new" and store.is_withdrawn(old.id) and store.lasts()


def refusal(caplog, attempt=lambda: store.put(b"data")):
    """Its message. Neither that, nor its traceback, nor the log may give the address away."""
    with pytest.raises(InputError) as caught:
        attempt()
    told = "".join(traceback.format_exception(caught.value)) + caplog.text
    assert PASSWORD not in told and "127.0.0.1" not in told and "planner" not in told
    return str(caught.value)


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("postgresql://planner:{password}@127.0.0.1:{port}/db", "cannot be reached"),
        ("postgresql://planner:{password}@127.0.0.1:port/db", "not the address of a PostgreSQL"),
        ("mysql://planner:{password}@127.0.0.1:{port}/db", "not the address of a PostgreSQL"),
        ("planner:{password}", "not the address of a PostgreSQL"),
    ],
)
def test_a_database_that_is_down_or_misnamed(monkeypatch, caplog, address, message):
    monkeypatch.setenv("BHCLP_STORE_URL", address.format(password=PASSWORD, port=free_port()))
    assert message in refusal(caplog) and not store.is_withdrawn("any")


def test_a_wrong_password(cluster, monkeypatch, caplog):
    monkeypatch.setenv("BHCLP_STORE_URL", f"{cluster.replace(PASSWORD, PASSWORD * 2)}/postgres")
    assert "cannot be reached" in refusal(caplog)


def test_a_server_that_never_answers_holds_up_one_page_and_not_the_next(monkeypatch, caplog):
    monkeypatch.setattr(store, "_WAIT_SECONDS", 0.2)
    monkeypatch.setattr(store, "_GLANCE_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv(
            "BHCLP_STORE_URL", f"postgres://planner:{PASSWORD}@127.0.0.1:{silent.getsockname()[1]}/db"
        )
        assert "did not answer in time" in refusal(caplog) and not store.is_withdrawn("any")
        monkeypatch.setattr(store, "_holder", lambda *_: pytest.fail("asked again"))
        assert not store.is_withdrawn("any")


def test_a_slow_or_full_database_stores_nothing_and_loses_nothing(hosted, monkeypatch, caplog):
    kept = store.put(b"kept")
    with monkeypatch.context() as impatient, hosted.transaction():
        impatient.setattr(store, "_WAIT_SECONDS", 0.3)
        hosted.execute("LOCK bhclp_scenarios")
        assert "did not answer in time" in refusal(caplog)
    # What PostgreSQL raises on a full disk.
    hosted.execute(
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END'"
    )
    hosted.execute("CREATE TRIGGER no_room BEFORE INSERT ON bhclp_scenarios EXECUTE FUNCTION no_room()")
    assert "is full" in refusal(caplog)
    assert store.get(kept.id) == b"kept" and hosted.execute(
        "SELECT count(*) FROM bhclp_scenarios"
    ).fetchone() == (1,)
    hosted.execute("UPDATE bhclp_store SET version = 2")
    assert "newer version" in refusal(caplog, lambda: store.get(kept.id))


def test_a_dropped_connection_is_made_again(hosted):
    kept = store.put(b"kept")
    others = "datname = current_database() AND pid <> pg_backend_pid()"
    assert hosted.execute(
        f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}"
    ).fetchall()
    assert store.get(kept.id) == b"kept"


def test_a_disk_lasts_unless_it_is_a_containers_own_or_community_clouds(tmp_path, monkeypatch):
    mounts = tmp_path / "mounts"
    for volume, lasts in (("", False), (f"/dev/sda {tmp_path.resolve()} ext4 rw 0 0", True)):
        mounts.write_text(f"overlay / overlay rw 0 0\n{volume}")
        assert folders.disk_lasts(mounts) == lasts
    monkeypatch.setattr(folders, "ON_COMMUNITY_CLOUD", True)
    assert not folders.disk_lasts(mounts)
    monkeypatch.setenv("BHCLP_DISK_LASTS", "yes")
    assert folders.disk_lasts(mounts)
