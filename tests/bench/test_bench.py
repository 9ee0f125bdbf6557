import csv
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import alp_pyomo as alp
from alp_pyomo.bench import peers, runs
from alp_pyomo.bench.runner import Benchmark
from alp_pyomo.bench.suites import SUITES, Choices
from alp_pyomo.bench.tables import is_wrong, percent_above
from alp_pyomo.cli.bench import NAMES
from tests.support.cases import corners, line


def test_the_command_offers_every_suite():
    assert tuple(SUITES) == NAMES


def test_the_suites_write_their_tables(cli, data, monkeypatch):
    monkeypatch.setenv("ALP_DATA", str(data))
    only = "airland1/2|alp_n25_r1_c2_std10_s0|100, seed 1|read 10000 flights, .csv|airland10/2, other runway"
    code, out, _ = cli("bench", "all", "--only", only, "--replications", 2, "--out", "results")
    assert code == 0 and "highspy" in out
    assert {each.stem for each in Path("results").glob("*.md")} == set(NAMES) - {"timing"}
    with Path("results/peers.csv").open() as file:
        rows = {row["solver"]: row for row in csv.DictReader(file)}
    assert [float(rows[name]["cost"]) for name in ("auto", "milp", "Pyomo + HiGHS", "CP-SAT")] == pytest.approx(
        [90] * 4, abs=0.01
    )
    assert Path("results/peers.png").exists()


def test_an_interrupted_run_resumes(tmp_path, data, monkeypatch):
    monkeypatch.setenv("ALP_DATA", str(data))
    choices = Choices(threads=1, only="airland1")
    first = next(Benchmark("orlib", tmp_path, choices).run())
    with (tmp_path / "orlib.jsonl").open("a") as file:
        file.write('{"key": "half a li')
    again = Benchmark("orlib", tmp_path, choices)
    with ThreadPoolExecutor(2) as pool:
        assert len(list(again.run(pool))) == 11
    assert again.results[0] == json.loads(json.dumps(first))
    assert not Benchmark("orlib", tmp_path, choices).pending
    assert len(Benchmark("orlib", tmp_path, Choices(threads=1, only="airland1", time_limit=5)).pending) == 12


def test_a_peers_unsafe_or_false_answer_is_caught():
    instance = line([0, 0])
    overlap = alp.Result(alp.Status.OPTIMAL, alp.Schedule.of(instance, [0, 0]), 0, 1, "peer")
    assert is_wrong(runs.result_row(instance, overlap))
    assert is_wrong({"status": "optimal", "cost": 11, "bound": 11, "optimum": 10})
    assert not is_wrong({"status": "feasible", "cost": 11, "bound": 9, "optimum": 10})


def test_the_papers_g_best():
    assert [percent_above(*pair) for pair in ((0, 0), (5, 0), (110, 100))] == [0, None, 10]


def test_cp_sat_is_a_correct_model():
    for _, instance, optimum in corners()[1::3]:
        assert peers.cp_sat(instance, 30, 2).cost == pytest.approx(optimum)
