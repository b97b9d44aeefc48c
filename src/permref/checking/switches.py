"""Finding which cases a mistake is made in, and the size at which a target changes its method."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from permref.checking.family import Ask, Family, Mistake
from permref.checking.judgement import Result

# An answer follows one method if it is this many times nearer to it than to the other.
_CLEARLY_NEARER = 10


class Switch(NamedTuple):
    """A threshold of size, with a mistake on one side of it."""

    # One of the names in `Family.sizes`.
    measure: str
    # The last size below the threshold and the first above it, and the answers that show them.
    sizes: tuple[int, int]
    sides: tuple[Result, Result]
    mistaken_above: bool


class Region(NamedTuple):
    """Cases in which a mistake is made: those under a condition, on one side of a threshold."""

    # As in "with ties"; empty if there is no condition.
    condition: str
    # None if the mistake is made at any size.
    switch: Switch | None


class _RefutedError(Exception):
    """Two cases of one size got different methods, so that measure of size does not decide."""


class RegionFinder:
    def __init__(self, mistake: Mistake, family: Family[Any], ask: Ask | None) -> None:
        self._mistake, self._family, self._ask = mistake, family, ask

    def find(self, mistaken: Sequence[Result], others: Sequence[Result]) -> list[Region]:
        """Regions that hold all the mistaken results and none of the others, if there are any."""
        if not others:
            return []
        if switch := self._switch(mistaken, others):
            return [Region("", switch)]
        regions = []
        for condition in sorted(set(map(self._condition, mistaken))):
            ours, theirs = (
                [one for one in side if self._condition(one) == condition]
                for side in (mistaken, others)
            )
            if not theirs:
                regions.append(Region(condition, None))
            elif condition and (switch := self._switch(ours, theirs)):
                regions.append(Region(condition, switch))
            else:
                return []
        return regions

    def _condition(self, result: Result) -> str:
        return self._family.condition(result.truth.case)

    def _switch(self, mistaken: Sequence[Result], others: Sequence[Result]) -> Switch | None:
        """A threshold, on the first measure of size that separates the two sets of results."""
        for measure in self._family.sizes(others[0].truth.case) if mistaken and others else ():

            def size(result: Result, measure: str = measure) -> int:
                return self._family.sizes(result.truth.case)[measure]

            for below, above in ((others, mistaken), (mistaken, others)):
                last, first = max(below, key=size), min(above, key=size)
                if size(last) < size(first):
                    sizes = size(last), size(first)
                    try:
                        return self._bisected(
                            Switch(measure, sizes, (last, first), above is mistaken)
                        )
                    except _RefutedError:
                        continue
        return None

    def _bisected(self, switch: Switch) -> Switch:
        """Narrow the threshold with new cases, provided that those bear out both of its ends."""
        ends = [self._side_of(switch, size) for size in switch.sizes]
        if [end and end[0] for end in ends] != [False, True]:
            return switch
        sizes, sides = list(switch.sizes), list(switch.sides)
        while sizes[1] - sizes[0] > 1 and (
            seen := self._side_of(switch, middle := sum(sizes) // 2)
        ):
            sizes[seen[0]], sides[seen[0]] = middle, seen[1]
        return switch._replace(sizes=(sizes[0], sizes[1]), sides=(sides[0], sides[1]))

    def _side_of(self, switch: Switch, size: int) -> tuple[bool, Result] | None:
        """Whether `size` is above the threshold, and an answer that shows it; None if unclear."""
        if self._ask is None:
            return None
        like = switch.sides[switch.mistaken_above].truth.case
        seen = {}
        for result in map(self._ask, self._family.cases_of_size(switch.measure, size, like)):
            if result.answered:
                methods = self._mistake.values([result])[0], float(result.truth.value)
                from_mistake, from_truth = (abs(result.answer.value - one) for one in methods)
                if _CLEARLY_NEARER * min(from_mistake, from_truth) < max(from_mistake, from_truth):
                    seen[bool(from_mistake < from_truth) == switch.mistaken_above] = result
        if len(seen) > 1:
            raise _RefutedError
        return next(iter(seen.items()), None)
