"""For a column that is not settled: what each reading would mean, and the option that says so."""

from fractions import Fraction
from typing import Any

from permref.inspecting.candidates import Reading
from permref.inspecting.consequences import corrected, discoveries
from permref.inspecting.inference.from_counts import from_counts
from permref.inspecting.programs import usual_in
from permref.inspecting.selection import Inspected


def open_readings(one: Inspected, alpha: Fraction) -> list[dict[str, Any]]:
    if one.inference.settled or not one.inference.contenders:
        return []
    as_given = discoveries(one.column.values, alpha)["benjamini_hochberg"]
    found = []
    for reading in one.inference.contenders:
        after: int | None = as_given
        if not reading.is_valid:
            values = corrected(
                one._replace(inference=one.inference._replace(settled=reading)), None
            )
            after = None if values is None else discoveries(values, alpha)["benjamini_hochberg"]
        found.append(
            {
                "formula": reading.formula,
                "m": reading.single_m,
                "text": reading.text,
                "verdict": "pass" if reading.is_valid else "fail",
                "discoveries": {"before": as_given, "after": after},
                "usual_in": usual_in(reading),
                "option": _option(one, reading),
            }
        )
    return found


def describe(facts: dict[str, Any]) -> str:
    before, after = facts["discoveries"].values()
    usual = f" (the default in {', '.join(facts['usual_in'])})" if facts["usual_in"] else ""
    counted = f"Benjamini–Hochberg discoveries ({before:,})"
    if facts["verdict"] == "pass":
        meaning = f"the p-values are valid, and the {counted} stand"
    elif after is None:
        meaning = f"the p-values are too small, and the {counted} may not stand"
    else:
        change = "leaves" if before == after else "takes"
        result = "as they are" if before == after else f"to {after:,}"
        meaning = f"the p-values are too small; correcting them {change} the {counted} {result}"
    return f"If it is {facts['text']}{usual}, {meaning}. Say so with {facts['option']}."


def _option(one: Inspected, reading: Reading) -> str:
    """--m where that is enough, since a paper states m more often than its formula."""
    if reading.single_m is not None and not one.known.has_counts:
        settled = from_counts(one.column, one.known._replace(m=reading.single_m)).settled
        if settled and settled.formula == reading.formula:
            return f"--m {reading.single_m}"
    return f"--formula {reading.formula}"
