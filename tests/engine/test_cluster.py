"""Runs on a real Dask scheduler and workers, bound to loopback and with no dashboard."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client
from running import LINKS, blocks, command, long_run, measured, simulate, stored_blocks, wait_until

import simlab
from simlab.experiments import runner
from simlab.plugins import registry

# Dask warns as its connections are cut.
pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore")]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Processes:
    def __init__(self, folder):
        self._folder, self.started = folder, []

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.started.append(subprocess.Popen(command, cwd=self._folder, **quiet))
        return self.started[-1]

    def scheduler(self):
        file = self._folder / f"scheduler-{len(self.started)}.json"
        process = self.start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"), process)
        return process, json.loads(file.read_text())["address"]

    def worker(self, address):
        return self.start("worker", address, "--no-nanny", "--nthreads", "1")

    def stop(self):
        for process in self.started:
            process.kill()
            process.wait()


@pytest.fixture
def processes(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(runner, "_SAVE_SECONDS", 0.01)
    yield (group := Processes(tmp_path_factory.mktemp("dask")))
    group.stop()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    group = Processes(tmp_path_factory.mktemp("dask"))
    try:
        _, address = group.scheduler()
        group.worker(address)
        yield address
    finally:
        group.stop()


def remotely(experiment, scheduler, out="out"):
    return simlab.run(experiment, out, scheduler=scheduler, formats=[], quiet=True)


@pytest.mark.parametrize(
    "keys",
    [
        {"schemes": [{"code": "linear", "generator": "g.txt"}], "ebn0_db": [1, 6]},
        {"schemes": [{"lattice": "e8", "bits_per_dim": 2}], "ebn0_db": 12, "method": "importance"},
        {"schemes": [{"lattice": "a2"}], "kind": "second-moment", "samples": 100_001},
        {
            "schemes": [{"lattice": "e8", "bits_per_dim": 2}, "golay24"],
            "kind": "rate-distortion",
            "source": {"file": "x.npy"},
        },
    ],
    ids=["matrix", "importance", "second-moment", "rate-distortion"],
)
def test_the_same_counts_as_a_local_run(address, keys):
    Path("g.txt").write_text("1101000\n0110100\n")
    np.save("x.npy", np.random.default_rng(0).laplace(size=9999))
    local = simulate(**keys, out="local")
    assert measured(remotely(local.experiment, address)).equals(measured(local))


def test_a_client_is_left_open_and_plugins_travel(address):
    simlab.register_code("thrice")(lambda: simlab.Code([[1, 1, 1]]))
    simlab.register_decoder("first", code="thrice", exact=False)(
        lambda code, x: np.sign(x[:, :1]).repeat(3, axis=1)
    )
    local = simulate([{"code": "thrice", "decoder": "first"}], ebn0_db=1, out="local")
    with Client(address, set_as_default=False) as client:
        assert measured(remotely(local.experiment, client)).equals(measured(local))
        assert client.status == "running"


def test_a_module_that_the_workers_lack_is_named(address, monkeypatch):
    Path("only_here.py").write_text(
        "import simlab\n@simlab.register_code('twice')\ndef twice(): return simlab.Code([[1, 1]])"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    __import__("only_here")
    with pytest.raises(simlab.InputError, match="a worker lacks the module only_here"):
        remotely({"sweep": {"ebn0_db": 1}, "schemes": [{"code": "twice"}]}, address)


def test_tasks_in_flight_are_bounded_and_grow_in_size(address):
    with Client(address, set_as_default=False) as client:
        submit, groups, futures, most = client.submit, [], [], []

        def counting(*arguments, **options):
            futures.append(submit(*arguments, **options))
            groups.append(arguments[-1])
            most.append(sum(not future.done() for future in futures))
            return futures[-1]

        client.submit = counting
        remotely(
            {"sweep": {"ebn0_db": 9}, "stop": blocks(3e7), "schemes": [{"code": "uncoded"}]}, client
        )
    assert max(most) <= 3
    assert len(groups) < sum(map(len, groups[1:])) / 2


def test_a_worker_dies_another_joins_and_then_the_scheduler_is_lost(processes):
    clean = long_run()
    scheduler, address = processes.scheduler()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(remotely, "long.yaml", address)
        try:
            worker = processes.worker(address)
            wait_until(stored_blocks, worker)
            worker.kill()
            with Client(address, set_as_default=False) as client:
                wait_until(lambda: not client.nthreads(), scheduler)
                worker = processes.worker(address)
                wait_until(client.nthreads, worker)
                before = stored_blocks()
            wait_until(lambda: stored_blocks() > before + 10_000, worker)
        finally:
            scheduler.kill()
        with pytest.raises(ConnectionError, match="the Dask scheduler was lost"):
            running.result()
    assert stored_blocks() < clean["blocks"].sum()
    _, address = processes.scheduler()
    processes.worker(address)
    assert measured(remotely("long.yaml", address)).equals(clean)


def test_without_the_extra_the_message_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(simlab.InputError, match=r'pip install ".\[cluster\]"'):
        remotely({"sweep": {"ebn0_db": 1}, "schemes": [{"code": "uncoded"}]}, "unused")


def test_a_worker_reads_a_rewritten_source_file_again(address):
    keys = {"kind": "rate-distortion", "source": {"file": "x.npy"}, "theory": False}
    for seed in (0, 1):
        np.save("x.npy", np.random.default_rng(seed).laplace(size=9999))
        local = simulate(["golay24"], **keys, out="local")
        assert measured(remotely(local.experiment, address)).equals(measured(local))


def test_workers_in_this_process_leave_its_plugins_as_they_are():
    simlab.register_code("thrice")(lambda: simlab.Code([[1, 1, 1]]))
    local, before = simulate(["thrice"], ebn0_db=1, out="local"), registry.everything()
    options = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with Client(n_workers=1, set_as_default=False, **options) as client:
        assert measured(remotely(local.experiment, client)).equals(measured(local))
    assert registry.everything() == before


@pytest.mark.parametrize(
    ("raised", "seen"), [(TimeoutError, TimeoutError), (ConnectionError, ChildProcessError)]
)
def test_a_tasks_own_error_ends_the_run_and_is_not_blamed_on_dask(address, raised, seen):
    def decode(code, x):
        if len(x) == 256:
            raise raised("from the plugin")
        return np.sign(x)

    simlab.register_decoder("mine", code="uncoded", exact=False)(decode)
    schemes = [{"code": "uncoded", "decoder": "mine"}]
    with pytest.raises(seen, match="from the plugin"):
        remotely({"sweep": {"ebn0_db": 1}, "schemes": schemes}, address)


def test_a_lone_file_with_a_cache_travels_to_the_address_in_a_scheduler_file(address):
    Path("scheduler.json").write_text(json.dumps({"type": "Scheduler", "address": address}))
    Path("p.py").write_text(
        "import functools, simlab\n"
        "@functools.cache\ndef ones(n): return (*ones(n - 1), 1) if n else ()\n"
        "@simlab.register_code('r<n>')\n@functools.lru_cache(4)\n"
        "def repeat(n): return simlab.Code([ones(n)])"
    )
    Path("e.yaml").write_text("sweep: {ebn0_db: 1}\nschemes: [code: r3]")
    for options in (["--out", "here"], ["--out", "there", "--scheduler", "scheduler.json"]):
        assert command("run", "e.yaml", "--plugin", "p.py", *options).returncode == 0
    assert measured(simlab.load("there")).equals(measured(simlab.load("here")))


def test_a_scheduler_that_cannot_be_used_is_refused_with_the_reason(address):
    Path("other.json").write_text("[]")
    for scheduler, message in [
        (address.replace("tcp:", "tls:"), "needs the certificates"),
        (Path("missing.json"), "missing.json: cannot be read"),
        ("other.json", "holds no address"),
    ]:
        with pytest.raises(simlab.InputError, match=message):
            remotely({"sweep": {"ebn0_db": 1}, "schemes": [{"code": "uncoded"}]}, scheduler)


@pytest.mark.parametrize("axis", LINKS)
def test_every_sort_of_link_gives_the_same_counts_remotely(axis, address):
    experiment = LINKS[axis] | {"stop": blocks(3000)}
    here = simlab.run(experiment, "here", formats=[], quiet=True)
    assert measured(remotely(experiment, address)).equals(measured(here))


def test_a_search_takes_the_same_steps_remotely(address):
    experiment = {"sweep": {"ebn0_db": "auto"}, "target": {"bler": 1e-3}}
    experiment["schemes"] = [{"code": "golay24"}, {"code": "golay23", "method": "importance"}]
    here = simlab.run(experiment, "here", formats=[], quiet=True)
    assert measured(remotely(experiment, address)).equals(measured(here))


def test_a_worker_gets_the_plugins_of_each_schemes_own_link(address):
    simlab.register_modulation("ook")(lambda: [0, 1])
    simlab.register_channel("half")(
        lambda x, sigma, random: simlab.Observation(random.normal(x / 2, sigma), 0.5)
    )
    own = {"code": "golay24", "modulation": "qpsk", "channel": "awgn"}
    experiment = {"sweep": {"ebn0_db": 2}, "stop": blocks(3000), "modulation": "ook"}
    experiment |= {"channel": "half", "schemes": [{"code": "golay24"}, own]}
    here = simlab.run(experiment, "here", formats=[], quiet=True)
    assert measured(remotely(experiment, address)).equals(measured(here))
