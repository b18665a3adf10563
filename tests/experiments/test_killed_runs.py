"""Real processes that are killed, or cannot write, and end with the counts of a clean run."""

import random
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from running import command, long_run, measured, stored_blocks, wait_until

import simlab

pytestmark = pytest.mark.long

# Saving often makes a kill likely to strike in the middle of a write.
EAGER = """
from simlab.experiments import runner
runner._SAVE_SECONDS, runner._SAVING_SHARE = 0.01, 0.5
from simlab.cli import main
main()
"""


# As on a file system without locks, and on a machine of its own, where no process can be looked up.
WITHOUT_LOCKS = """
import errno, fcntl, os, socket
def refuse(*_):
    raise OSError(errno.{}, "no locks here")
fcntl.flock, socket.gethostname = refuse, lambda: f"node-{{os.getpid()}}"
from simlab.experiments.storage import locking
locking._LEASE_SECONDS = 2
"""


def start(*arguments, limit=None, opening=""):
    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        if limit:
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    return subprocess.Popen(
        [
            sys.executable,
            "-c",
            opening + EAGER,
            "run",
            "long.yaml",
            "--out",
            "out",
            "--quiet",
            *arguments,
        ],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=prepare,
    )


def test_kills_at_random_moments():
    clean, moments = long_run(), random.Random(0)
    for kill in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM, signal.SIGKILL):
        before = stored_blocks()
        with start("--workers", "1") as process:
            wait_until(lambda: stored_blocks() > before, process)  # noqa: B023
            time.sleep(moments.uniform(0, 0.1))
            process.send_signal(kill)
            assert "Traceback" not in process.stderr.read()
        assert process.returncode == (-kill if kill == signal.SIGKILL else 130)
        assert "interrupted" in set(simlab.load("out").table["stopped_by"])
    assert Path("out/bler.png").exists()
    assert measured(simlab.run("long.yaml", "out", quiet=True)).equals(clean)
    assert not list(Path("out").glob("*.tmp"))


def test_a_write_that_fails_part_way(monkeypatch):
    """The system refuses to let a file grow, as on a full disk."""
    monkeypatch.delenv("COVERAGE_PROCESS_CONFIG", raising=False)  # Its file could not grow either.
    clean = long_run()
    simlab.run("long.yaml", "sized", formats=[], quiet=True)
    with start(limit=Path("sized/run.json").stat().st_size - 150) as process:
        assert process.stderr.read() == "error: [Errno 27] File too large: 'out/run.json'\n"
    assert process.returncode == 1
    assert 0 < stored_blocks() < clean["blocks"].sum()
    assert measured(simlab.run("long.yaml", "out", formats=[], quiet=True)).equals(clean)


def test_a_second_run_on_the_folder_is_refused():
    Path("long.yaml").write_text(
        "sweep: {ebn0_db: 20}\nstop: {max_blocks: 1e12}\nschemes: [code: uncoded]"
    )
    with start("--workers", "1") as process:
        try:
            wait_until(stored_blocks, process)
            second = command("run", "long.yaml", "--out", "out", "--fresh")
            with pytest.raises(simlab.InputError, match="another run is writing here"):
                simlab.run("long.yaml", "out")
        finally:
            process.kill()
    assert second.returncode == 2
    assert "another run is writing here" in second.stderr


@pytest.mark.parametrize("failure", ["ENOSYS", "ENOLCK"])
def test_without_locks_a_live_run_holds_its_folder_and_a_killed_one_does_not(failure):
    Path("long.yaml").write_text(
        "sweep: {ebn0_db: 20}\nstop: {max_blocks: 1e12}\nschemes: [code: uncoded]"
    )
    opening, brief = WITHOUT_LOCKS.format(failure), ("--set", "stop.max_blocks=1")
    with start("--workers", "1", opening=opening) as first:
        try:
            wait_until(stored_blocks, first)
            with start(*brief, opening=opening) as second:
                assert "another run is writing here" in second.stderr.read()
        finally:
            first.kill()
    assert Path("out/.simlab.lease").exists()
    with start(*brief, opening=opening) as third:
        assert third.stderr.read() == ""
    assert third.returncode == 0
