"""What a target behaves as: in JSON, in words and as a picture."""

from collections.abc import Iterator, Sequence
from typing import Any

from permref.auditing.comparison import Comparison, mended
from permref.auditing.models.fit import Answered, expected
from permref.auditing.models.formula import FLOORED, FLOORED_OVER_M_PLUS_1
from permref.auditing.models.grids import DRAWS_TO_BE_SURE
from permref.auditing.models.mistakes import CHOSEN_SIDES
from permref.auditing.models.model import Model, Ties
from permref.auditing.scenarios import Setup
from permref.report import FindingKind
from permref.report.plot_data import Agreement, AgreementSeries

_TIES = {
    Ties.FULL: "ties included",
    Ties.HALF: "ties counted half",
    Ties.NONE: "ties left out",
    Ties.SOME: "some ties left out",
}
_DATA = {"tiny": "tiny samples", "tied": "tied data", "large": "large samples"}
_MOST_RIVALS = 3


def as_json(
    comparison: Comparison | None, mistakes: Sequence[FindingKind], setup: Setup
) -> dict[str, Any] | None:
    if not (comparison and (model := comparison.model)):
        return None
    formula = model.formula
    return {
        "statistic": model.statistic.name,
        "tail": "double" if formula.doubles and model.tail in CHOSEN_SIDES else model.tail.name,
        "relabelling": model.shuffle.name,
        "formula": formula.text,
        "mistakes": [kind.code for kind in mistakes],
        "ties": model.ties.name.lower(),
        "adjustment": model.adjustment.name if setup.error_rate.many else None,
        "departs_on": list(dict.fromkeys(map(_label, comparison.fits[0].departures))),
        "text": in_words(comparison, setup),
    }


def in_words(comparison: Comparison | None, setup: Setup) -> str:
    if not setup.design.statistics:
        return "No reference test is known for your own null data, so none was compared."
    if comparison is None:
        return "Its answers were too few, or m too small, to compare it with reference tests."
    calls = sum(len(one.trials) for one in comparison.evidence)
    if (model := comparison.model) is None:
        return (
            f"None of the reference tests gives its p-values, in {calls} calls. That alone is no "
            "fault: its statistic, or its way of counting, may be one that they lack."
        )
    leader, *rivals = comparison.fits
    fitted = [one for one in comparison.evidence if not any(one is d for d in leader.departures)]
    sizes = [trial.shape.size for one in fitted for trial in one.trials]
    text = (
        f"It behaves as {_described(model, setup)}. The two agree to within sampling error in "
        f"{sum(len(one.trials) for one in fitted)} calls, on {span(sizes)} {setup.design.unit} "
        f"with m = {span([one.m for one in fitted])}."
    )
    promise = setup.error_rate.promise
    if promise and model.adjustment.controls and promise not in model.adjustment.controls:
        text += " That rule controls only the false discovery rate."
    if model.formula.distinct_draws(comparison.usual.m) < DRAWS_TO_BE_SURE:
        text += " With so few draws, a test that is only similar would agree too."
    if leader.departures:
        text += (
            f" They disagree on {' and on '.join(dict.fromkeys(map(_label, leader.departures)))}."
        )
    others = dict.fromkeys(filter(None, (_difference(one.model, model) for one in rivals)))
    if others:
        listed = "; or ".join(list(others)[:_MOST_RIVALS])
        more = "; and others" * (len(others) > _MOST_RIVALS)
        text += f" Its answers also fit a test that {listed}{more}."
    return text


def span(numbers: Sequence[int]) -> str:
    return " to ".join(f"{end:,}" for end in dict.fromkeys((min(numbers), max(numbers))))


def picture(comparison: Comparison, setup: Setup) -> Agreement:
    """Against the model without its mistakes, so that they show."""
    model = comparison.model or comparison.nearest
    sound = mended(model, setup)
    departures = comparison.fits[0].departures if comparison.fits else ()
    series = [
        AgreementSeries(
            _label(one),
            expected(sound, one.trials, one.m, one.series.draws).ravel().tolist(),
            one.p.ravel().tolist(),
            any(one is other for other in departures),
        )
        for one in comparison.evidence
        if not one.series.id.startswith("round")
    ]
    return Agreement(f"a sound test of {sound.statistic.text}", bool(comparison.fits), series)


def _label(answered: Answered) -> str:
    return f"{_DATA.get(answered.series.id, 'small samples')} at m = {answered.m:,}"


def _described(model: Model, setup: Setup) -> str:
    parts = dict(_parts(model))
    text = f"a permutation test of {model.statistic.text} that {parts['shuffle']}, "
    if model.statistic_of_draws:
        text += f"{parts['draws']}, "
    text += f"{parts['tail']}, and {parts['formula']}"
    if setup.error_rate.many:
        text += f"; its p-values are {model.adjustment.text}"
    return text + ", and come back in another order than the outcomes" * model.misordered


def _parts(model: Model) -> Iterator[tuple[str, str]]:
    formula = model.formula
    yield "statistic", f"uses {model.statistic.text}"
    yield "shuffle", model.shuffle.text
    yield "draws", f"gives the draws {model.of_draws.text}" if model.statistic_of_draws else ""
    yield "tail", f"counts the draws {model.tail.text} ({_TIES[model.ties]})"
    returned = [formula.text, formula.draws.text if formula.rule else ""]
    if formula.doubles and not formula.capped:
        returned.append("with no cap at 1")
    if formula.printed:
        returned.append(f"to at most {formula.printed.decimals} decimals")
    if model.runs_out:
        returned.append("even where tiny data have fewer than m orders to draw")
    yield "formula", f"returns {', '.join(filter(None, returned))}"
    yield "adjustment", f"has p-values {model.adjustment.text}"


def _difference(rival: Model, leader: Model) -> str:
    theirs, ours = dict(_parts(rival)), dict(_parts(leader))
    return " and ".join(text for part, text in theirs.items() if text and text != ours[part])


def floor_is_open(comparison: Comparison | None) -> bool:
    """Whether max(b, 1) has not been ruled out."""
    if not (comparison and comparison.fits):
        return True
    return any(
        one.model.formula.rule in (FLOORED, FLOORED_OVER_M_PLUS_1) for one in comparison.fits
    )
