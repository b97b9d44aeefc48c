"""Shrinking a failure to one that a person can read."""

from typing import Any

from permref.checking.family import Ask, Family
from permref.checking.judgement import Result
from permref.checking.truths import CheckedCase

_MOST_CALLS = 400


def shrink(failure: Result, family: Family[Any], ask: Ask) -> Result:
    """A failure of the same kind, at inputs as small as a greedy search can make them."""
    tried: set[CheckedCase] = set()
    while len(tried) < _MOST_CALLS:
        for case in family.smaller(failure.truth.case):
            if case not in tried:
                tried.add(case)
                if (result := ask(case)).outcome == failure.outcome:
                    failure = result
                    break
                if result.answer.costly:
                    return failure
        else:
            break
    return failure
