"""The executor, on the local cores and on a real Dask scheduler and workers on loopback."""

import json
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import pytest

import symlogic as sl
from reference import ROOT
from symlogic.core.limits import cluster_of
from symlogic_solvers.runtime.budget import Budget
from symlogic_solvers.simulation import dropping
from symlogic_solvers.simulation.words import Sampled, all_bits, to_words

pytestmark = pytest.mark.slow

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
MODELS = ROOT / "models"


class Dask:
    def __init__(self, folder):
        self.folder, self.file, self.workers = folder, folder / "scheduler.json", []
        self.scheduler = self.start("scheduler", "--port", "0")

    def start(self, *arguments):
        command = [Path(sys.executable).with_name("dask"), *arguments, *LOOPBACK]
        return subprocess.Popen(
            [*command, "--scheduler-file", self.file], stderr=subprocess.DEVNULL, cwd=self.folder
        )

    def hire(self):
        self.workers.append(self.start("worker", "--no-nanny", "--nthreads", "1"))

    def tasks_run(self):
        return sum(self.client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    def kill_when_busy(self, process):
        """Returns a thread that ends once the process has been killed in the middle of a run."""
        before = self.tasks_run()

        def watch():
            while self.tasks_run() < before + 6:
                time.sleep(0.01)
            process.kill()

        (thread := threading.Thread(target=watch, daemon=True)).start()
        return thread


@pytest.fixture
def dask(tmp_path):
    distributed = pytest.importorskip("distributed")
    started = Dask(tmp_path)
    try:
        started.hire()
        started.hire()
        options = {"scheduler_file": str(started.file), "set_as_default": False, "timeout": 60}
        with distributed.Client(**options) as started.client:
            started.client.wait_for_workers(2, timeout=60)
            started.resources = sl.Resources(scheduler=started.client)
            yield started
    finally:
        for process in (*started.workers, started.scheduler):
            process.kill()
            process.wait()


def random_words(circuit, count):
    return to_words(all_bits(Sampled.uniform(len(circuit.inputs), count, 1)))


def test_a_cluster_gives_the_local_answers(dask, monkeypatch, cli_json):
    monkeypatch.setattr(dropping, "_FEWEST_FAULTS", 100)
    wide, deep = sl.multiplier(20), sl.multiplier(13)
    shorts = [sl.Short(*wide.inputs[k : k + 2], "or") for k in range(20)]
    studies = [
        partial(sl.activities, deep, engine="simulation"),
        partial(sl.activities, sl.example("alu4"), 0.25, engine="simulation", samples=1 << 20),
        partial(sl.peak, deep, search="all", top=3, count=True),
        partial(sl.grade, wide, random_words(wide, 9)),
        partial(sl.generate_tests, wide, "fast", faults=shorts),
        partial(sl.error_probability, deep, 0.001, samples=1 << 18, engine="simulation"),
        partial(sl.monte_carlo, sl.load_system(MODELS / "voted.toml"), trials=40_000),
        partial(sl.batch, sl.analyze, [MODELS / "alu4.bench", MODELS / "pumping.toml", "absent"]),
    ]
    for study in studies:
        local, before = study(resources=sl.Resources(jobs=1)).to_dict(), dask.tasks_run()
        assert study(resources=dask.resources).to_dict() == local
        assert dask.tasks_run() > before + 1 or study.func is sl.generate_tests, study.func

    command = ("batch", "peak", MODELS / "peak15.bench", MODELS / "alu4.bench")
    for scheduler in (dask.file, json.loads(dask.file.read_text())["address"]):
        before = dask.tasks_run()
        assert cli_json(*command, "--scheduler", scheduler) == cli_json(*command)
        assert dask.tasks_run() > before


def test_a_killed_worker_or_scheduler_changes_no_answer(dask, caplog):
    study = partial(sl.activities, sl.multiplier(15), engine="simulation", time_limit=300)
    local = study()
    for process in (dask.workers[0], dask.scheduler):
        killer = dask.kill_when_busy(process)
        assert study(resources=dask.resources).gates == local.gates and local.proved
        assert not killer.is_alive()
        assert ("going on with the local cores" in caplog.text) == (process is dask.scheduler)


def test_a_cluster_keeps_the_time_limit_and_checks_its_workers(dask):
    falls = {"rates": (1, 0)}  # no word lets every gate fall, so none meets the trivial bound
    found = sl.peak(
        sl.multiplier(19), **falls, search="all", time_limit=4, resources=dask.resources
    )
    assert found.evidence.status == "bounded"
    while any(dask.client.processing().values()):  # the abandoned tasks must end
        time.sleep(0.1)
    dask.client.run(lambda: setattr(sys.modules["importlib.metadata"], "version", lambda _: "99"))
    with pytest.raises(sl.InputError, match="has symlogic 99"):
        sl.peak(sl.example("peak15"), resources=dask.resources)


@pytest.mark.filterwarnings("ignore:Sending large graph")
def test_a_value_may_take_long_to_arrive(dask):
    large = {0: bytes(1 << 27)}
    budget = Budget(120, cluster=cluster_of(dask.resources))
    assert [len(value) for value in budget.spread(large.get, [0, 0], 2)] == [1 << 27] * 2
    assert not budget.cluster.lost


def test_a_missing_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    code, _, err = cli("peak", MODELS / "peak15.bench", "--scheduler", "tcp://127.0.0.1:0")
    assert code == 2 and "pip install distributed" in err
    with pytest.raises(sl.InputError, match="address or a Dask Client"):
        sl.Resources(scheduler=8786)


@pytest.mark.parametrize("count", [7, 600, 9000])
def test_grading_is_the_same_however_it_is_divided(count, monkeypatch):
    monkeypatch.setattr(dropping, "_FEWEST_FAULTS", 10)
    circuit = sl.loads(
        "\n".join([*(f"INPUT(x{k})" for k in range(14)), "OUTPUT(y13)", "y0 = BUF(x0)"])
        + "".join(f"\ny{k} = AND(y{k - 1}, x{k})" for k in range(1, 14))
    )
    words = random_words(circuit, count)
    # An AND of all inputs is tested by the word of ones, and by each word with one zero.
    useful = [word.count("0") <= 1 for word in words]
    firsts = {word: words.index(word) for word, helps in zip(words, useful) if helps}
    for jobs in (1, 2, 7):
        named = [f"x{k}/1" for k in range(14)] + ["y13/0"]
        found = sl.grade(circuit, words, faults=named, resources=sl.Resources(jobs))
        assert list(found.curve) == [sum(k <= n for k in firsts.values()) for n in range(count)]


def test_the_local_executor_keeps_order_and_its_number_of_cores():
    running, most = [], []

    def task(item, _):
        running.append(item)
        most.append(len(running))
        time.sleep(0.002 * (item % 3))
        running.remove(item)
        return item

    assert list(Budget(jobs=3).spread(task, range(40), 40)) == list(range(40))
    assert 1 < max(most) <= 3


def test_a_batch_reports_each_file(cli, cli_json, write):
    bad = write("bad.bench", "INPUT(a)\nOUTPUT(y)\ny = FOO(a)\n")
    data = cli_json("batch", "peak", MODELS / "peak15.bench", bad, code=2)
    assert data["files"][0]["result"]["value"] == 10 and "line 3" in data["files"][1]["error"]
    data = cli_json("batch", "reliability", MODELS / "voted.toml", MODELS / "pumping.toml")
    for entry in data["files"]:
        assert entry["result"] == cli_json("reliability", entry["file"])
    assert cli("batch", "peak", bad, "--effort", "fast")[0] == 2
