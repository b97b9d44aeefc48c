"""Whether a target answered enough cases, of the right kinds, to earn a pass."""

from typing import Literal, NamedTuple

from permref.checking.judgement import CheckedCase
from permref.checking.run import CheckRun
from permref.targets.answers import UNREPRESENTABLE

# Half of a very narrow range would be too few answers to show anything.
LEAST_ANSWERS = 20


class Shortage(NamedTuple):
    """A group of cases of which too few were answered."""

    group: Literal["all", "tables", "search", "sensitive"]
    answered: int
    asked: int


class Coverage(NamedTuple):
    # Distinct cases. Those that were skipped count as asked, unless the target cannot hold them.
    asked: set[CheckedCase]
    answered: set[CheckedCase]
    # None if there were answers enough.
    shortage: Shortage | None


def coverage_of(run: CheckRun) -> Coverage:
    asked = {result.truth.case for result in run.results if result.outcome != UNREPRESENTABLE}
    answered = {result.truth.case for result in run.results if result.answered}
    return Coverage(asked, answered, _shortage(run, asked, answered))


def _shortage(
    run: CheckRun, asked: set[CheckedCase], answered: set[CheckedCase]
) -> Shortage | None:
    if len(answered) < max(LEAST_ANSWERS, len(asked) / 2):
        return Shortage("all", len(answered), len(asked))
    # Neither the tables nor the search can make up for the other.
    searched = asked & {result.truth.case for result in run.searched}
    tabulated = asked - searched
    if 2 * (count := len(tabulated & answered)) < len(tabulated):
        return Shortage("tables", count, len(tabulated))
    if 2 * (count := len(searched & answered)) < len(searched):
        return Shortage("search", count, len(searched))
    sensitive = set(filter(run.family.is_sensitive, asked))
    if 3 * (count := len(sensitive & answered)) < len(sensitive) or not sensitive:
        return Shortage("sensitive", count, len(sensitive))
    return None
