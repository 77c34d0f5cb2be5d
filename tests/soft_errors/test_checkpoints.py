import json
import shutil
import signal
import subprocess
import sys
import time
from fractions import Fraction
from functools import partial

import pytest
from test_exhaustive import use_tapes

import symlogic as sl
from reference import ROOT, activity_table, detecting, every_word, random_circuit, sensitive
from symlogic.formats import checkpoints
from symlogic.soft_errors.peak import cube_and_conquer
from symlogic_solvers.simulation import chunks

CIRCUIT = sl.multiplier(7)


@pytest.fixture
def resumed(tmp_path, monkeypatch):
    """A run's result, and those of runs that go on from the files that a kill might have left."""
    files, write = [], checkpoints.write_text
    monkeypatch.setattr(checkpoints, "_SECONDS_APART", 0)
    monkeypatch.setattr(checkpoints, "_WORK_PER_SAVE", 0)
    monkeypatch.setattr(chunks, "_GATE_BLOCKS_PER_CHUNK", 400)
    monkeypatch.setattr(checkpoints, "write_text", lambda _, text: files.append(text))

    def run(study):
        whole, path = study(checkpoint=tmp_path / "first"), tmp_path / "left"
        states = list(dict.fromkeys(files[1:]))
        assert len(states) > 1
        results = []
        for text in [*states[:: 1 + len(states) // 5], states[-1]]:
            write(path, text)
            results.append(study(checkpoint=path))
            assert "resumed from a checkpoint" in results[-1].evidence.checks
        return whole, results

    return run


@pytest.mark.parametrize(
    "options",
    [
        {"engine": "simulation"},
        {"engine": "simulation", "tape": True},
        {"engine": "simulation", "probabilities": 0.3},
        {"engine": "simulation", "samples": 20_000, "seed": 4},
        {"engine": "bdd", "probabilities": Fraction(1, 3)},
        {"words": {word: Fraction(k + 1, 3) for k, word in enumerate(every_word(14)[::9])}},
    ],
    ids=lambda options: " ".join(options),
)
def test_activities_resume_to_the_same_result(options, resumed, monkeypatch):
    if options.get("tape"):
        use_tapes(monkeypatch)
    study = partial(sl.activities, CIRCUIT, **{k: v for k, v in options.items() if k != "tape"})
    whole, results = resumed(study)
    assert whole.gates == study().gates
    for result in results:
        assert (result.gates, result.total_interval) == (whole.gates, whole.total_interval)


@pytest.mark.parametrize("tape", [False, True])
def test_a_run_through_every_word_resumes_to_the_same_peak(tape, resumed, monkeypatch):
    if tape:
        use_tapes(monkeypatch)
    whole, results = resumed(partial(sl.peak, CIRCUIT, search="all", top=5, count=True))
    for result in results:
        assert (result.top, result.critical_words) == (whole.top, whole.critical_words)
        assert result.proved and result.all_counted


@pytest.mark.parametrize("top", [1, 4])
@pytest.mark.slow
def test_maxsat_resumes(top, resumed, monkeypatch):
    monkeypatch.setattr(cube_and_conquer, "_PROPAGATIONS", -1)  # every core stalls its part
    circuit = random_circuit(5, 7, 40)
    weights = sorted(
        (len(sensitive(circuit, word)) for word in every_word(len(circuit.inputs))), reverse=True
    )
    for result in resumed(partial(sl.peak, circuit, search="maxsat", top=top))[1]:
        assert result.proved and [value for _, value in result.top] == weights[:top]


@pytest.mark.parametrize(("effort", "detections"), [("fast", 1), ("normal", 3), ("best", 1)])
def test_test_generation_resumes(effort, detections, resumed):
    circuit = random_circuit(8, 6, 30)
    shorts = [sl.Short(*circuit.inputs[k : k + 2], "and") for k in range(4)]
    tests = {fault: detecting(circuit, fault) for fault in sl.stuck_at_faults(circuit)}
    assert not all(tests.values())
    study = partial(
        sl.generate_tests, circuit, effort, faults=[*tests, *shorts], detections=detections
    )
    whole, results = resumed(study)
    for result in results:
        assert result.proved and set(result.redundant) == set(whole.redundant)
        assert result.lower_bound <= min(len(whole), len(result))
        for fault, words in tests.items():
            assert len(words & set(result.tests)) >= min(detections, len(words))
            assert (fault in result.redundant) == (not words)
    assert results[-1].tests == whole.tests


def test_a_checkpoint_of_something_else_is_refused_and_kept(tmp_path, cli, write):
    path, model = tmp_path / "run.json", ROOT / "models/peak15.bench"
    assert cli("peak", model, "--checkpoint", path)[0] == 0
    text = path.read_text()
    changed = write("peak15.bench", model.read_text().replace("AND", "OR", 1))
    for arguments, cause in [
        (("peak", changed), "another circuit"),
        (("activity", model), "of peak, not of activity"),
        (("peak", model, "--seed", 5), "seed, it has 0, not 5"),
        (("peak", model, "--fall", 2), "rates"),
        (("peak", model, "--constraint", "A"), "conditions"),
    ]:
        code, _, err = cli(*arguments, "--checkpoint", path)
        assert code == 2 and cause in err and str(path) in err and path.read_text() == text

    lines = model.read_text().splitlines()
    ports = [line for line in lines if "PUT(" in line]
    moved = write("copy.txt", "\r\n".join(ports + [x for x in lines[::-1] if x not in ports]))
    code, out, _ = cli("peak", moved, "--checkpoint", path, "--jobs", 1, "--time-limit", 9)
    assert code == 0 and "resumed" in out

    for content, cause in [
        (text[:-20], "not a whole checkpoint"),
        (model.read_text(), "not a whole checkpoint"),
        (b"\x80\x04\x95", "not a whole checkpoint"),
        (text.replace('"bound": 10', '"bound": 9'), "checksum"),
        (text.replace('"version": 1', '"version": 2'), "later symlogic"),
    ]:
        before = write("other", content).read_bytes()
        code, _, err = cli("peak", model, "--checkpoint", tmp_path / "other")
        assert code == 2 and cause in err and (tmp_path / "other").read_bytes() == before
    assert cli("peak", model, "--checkpoint", tmp_path / "no/folder")[0] == 2
    assert cli("activity", model, "--probability", "p", "--checkpoint", tmp_path / "new")[0] == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_a_killed_or_interrupted_command_goes_on(tmp_path):
    circuit, path = sl.multiplier(15), tmp_path / "run.json"
    sl.save(circuit, tmp_path / "m.bench")
    whole = sl.activities(circuit, engine="simulation")
    eager = "from symlogic.formats import checkpoints as c; c._SECONDS_APART = 0; from symlogic.cli.main import run; run()"
    command = [
        sys.executable,
        "-c",
        eager,
        "activity",
        tmp_path / "m.bench",
        "--json",
        "--jobs",
        "1",
    ]
    command += ["--engine", "simulation", "--checkpoint", path]

    def done():
        return (
            json.loads(path.read_text())["state"].get("sums", {}).get("words", 0)
            if path.exists()
            else 0
        )

    for number, status in ((signal.SIGKILL, -9), (signal.SIGINT, 130)):
        before = done()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while done() == before and process.poll() is None:
                time.sleep(0.02)
            process.send_signal(number)
        assert process.returncode == status and before < done() < 2**30
    data = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert data["exact"] and data["gates"] == whole.to_dict()["gates"]


STORED = sl.loads((ROOT / "tests/stored/checkpoint.bench").read_text())


@pytest.mark.slow
def test_checkpoints_of_version_1_still_open(tmp_path):
    def stored(name):
        return shutil.copy(ROOT / f"tests/stored/checkpoint-1-{name}.json", tmp_path)

    table = activity_table(STORED)
    results = []
    for name, engine in (("sums", "simulation"), ("exact", "bdd")):
        results.append(sl.activities(STORED, engine=engine, checkpoint=stored(name)))
        assert {gate: list(a[:2]) for gate, a in results[-1].gates.items()} == table
    results.append(
        sl.activities(STORED, samples=4096, engine="simulation", checkpoint=stored("sample"))
    )
    assert (
        results[-1].samples == 4096 and abs(results[-1].total - sum(map(sum, table.values()))) < 0.3
    )

    weights = [len(sensitive(STORED, word)) for word in every_word(11)]
    for name, search in (("trial", "all"), ("cubes", "maxsat"), ("journal", "maxsat")):
        results.append(sl.peak(STORED, search=search, count=True, checkpoint=stored(name)))
        assert results[-1].proved and results[-1].value == max(weights)
        assert results[-1].critical_words == weights.count(max(weights))

    results.append(sl.generate_tests(STORED, checkpoint=stored("tests"), cross_check=True))
    assert results[-1].proved and list(map(str, results[-1].redundant)) == ["f/0", "f/1", "twice/0"]
    assert all("resumed from a checkpoint" in result.evidence.checks for result in results)
