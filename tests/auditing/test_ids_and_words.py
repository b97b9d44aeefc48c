"""Ids decide the numbers, and never change. Words decide nothing, and every finding has some."""

import ast
import inspect
from pathlib import Path

import pytest

from permref import audit, auditing
from permref.auditing import run
from permref.auditing.data.distributions import NORMAL
from permref.auditing.data.null_data import Simulated
from permref.auditing.designs import DESIGNS
from permref.auditing.error_rates import BY_OUTCOMES, ONE_P_VALUE
from permref.auditing.report.wording import WORDINGS
from permref.auditing.scenarios import Setup, plan, with_outcomes_needed
from permref.report.codes import AuditCode
from tests.auditing import permutation_tests as known
from tests.auditing.reading import codes


def scenario_ids():
    ids = set()
    for design in DESIGNS.values():
        for error_rate in (ONE_P_VALUE, *BY_OUTCOMES.values()):
            setup = Setup(design("greater"), error_rate, False, None, None, 1, 0)
            regular = with_outcomes_needed(setup, Simulated(design.shapes.regular, NORMAL))
            each = [regular.id, *(one.data.id for one in plan(setup))]
            ids |= {f"{design.name}: {one}" for one in each}
    return ids


def test_no_released_id_is_lost():
    pinned = Path(__file__).with_name("scenario_ids.txt").read_text(encoding="utf-8").splitlines()
    assert set(pinned) - scenario_ids() == set()


def test_other_labels_change_no_number_and_no_checkpoint(monkeypatch, tmp_path):
    def rates(report):
        return [one["points"] for one in report.details["curves"]], report.details["calls"]

    before = audit(known.plus_one, replicates=30, checkpoint=tmp_path / "run")
    monkeypatch.setattr(Simulated, "label", property(lambda data: f"data: {data.size} values"))
    afresh = audit(known.plus_one, replicates=30)
    assert afresh.details["curves"][0]["scenario"] == "data: 10 values, m = 20"
    stored = (tmp_path / "run").read_text()
    resumed = audit(known.plus_one, replicates=30, checkpoint=tmp_path / "run")
    assert rates(before) == rates(afresh) == rates(resumed)
    assert ("resumed" in codes(resumed, "note"), (tmp_path / "run").read_text()) == (True, stored)


def test_an_id_cannot_stand_for_two_sets_of_questions(monkeypatch):
    def careless(prober):
        prober.ask("ten seeds", prober.design.strong(), range(10))
        return ()

    monkeypatch.setattr(run, "BEFORE_SIMULATION", (*run.BEFORE_SIMULATION, careless))
    with pytest.raises(RuntimeError, match="have the id 'ten seeds'"):
        audit(known.plus_one, replicates=5)


def test_every_code_has_words():
    assert set(AuditCode) <= {kind for kind, _ in WORDINGS}


def test_the_facts_of_each_observation_are_those_that_its_words_take():
    """A mismatch would otherwise show only when some target first earns that finding."""
    sources = Path(auditing.__file__).parent.rglob("*.py")
    nodes = (node for one in sources for node in ast.walk(ast.parse(one.read_text("utf-8"))))
    checked = 0
    for node in nodes:
        match node:
            case ast.Call(
                ast.Name("Observation"), [ast.Attribute(_, kind), _, ast.Dict(keys), *case]
            ):
                wording = WORDINGS[AuditCode[kind], case[0].value if case else ""]
                inspect.signature(wording).bind(**{key.value: None for key in keys})
                checked += 1
    assert checked > 30
