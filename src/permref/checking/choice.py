"""From the options of `check` to the family of cases that they ask for."""

from typing import Any

from permref.checking import defaults
from permref.checking.data.family import DataFamily
from permref.checking.family import Family, as_options
from permref.checking.formulas.family import FormulaFamily
from permref.inputs import InputError
from permref.targets import catalogue


def family_for(
    formula: str, max_m: int | None, statistic: str | None, **of_data: str | None
) -> Family[Any]:
    """`of_data` holds design, alternative, two_sided and zeros, each None if it was not given."""
    given = {name: value for name, value in of_data.items() if value is not None}
    if statistic is None:
        if given:
            raise InputError(f"{as_options(given)} needs --statistic")
        return FormulaFamily(formula)
    if formula != defaults.FORMULA or max_m is not None:
        raise InputError("--formula and --max-m are for f(b, m, total), and not for --statistic")
    return DataFamily(statistic, **given)


def require_served(target: object, family: Family[Any]) -> None:
    """Refuse an adapter for exact tests that was named without the options that it serves."""
    uses = [
        as_options({"statistic": statistic, "design": design})
        for (design, statistic), adapters in catalogue.EXACT_TESTS.items()
        if isinstance(target, str) and target in adapters.keys() - family.adapters.keys()
    ]
    if uses:
        raise InputError(f"{target} is checked with {', or '.join(uses)}")
