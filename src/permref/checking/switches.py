"""Locating the threshold at which a target changes from one method to another."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from permref.checking.family import Ask, Family
from permref.checking.judgement import Result
from permref.checking.mistake import Mistake
from permref.inputs import brief

# A probe follows one method if it is this many times nearer to it than to the other.
_CLEARLY_NEARER = 10


class Switch(NamedTuple):
    measure: str
    # The last size below the threshold and the first above it, and the answers that show them.
    sizes: tuple[int, int]
    sides: tuple[Result, Result]
    mistaken_above: bool
    # The only cases that it was seen in, as in "without ties".
    trigger: str = ""

    @property
    def where(self) -> str:
        last, first = map(_size_text, self.sizes)
        if self.mistaken_above:
            return f"from {self.measure} = {first} up"
        return f"up to {self.measure} = {last}"

    @property
    def evidence(self) -> dict[str, Any]:
        return {"input": self.measure, "last_below": self.sizes[0], "first_above": self.sizes[1]}

    def message(self, below: str, above: str) -> str:
        (low, high), (last, first) = self.sizes, map(_size_text, self.sizes)
        start = "above" if high - low == 1 else f"from {self.measure} = {first}"
        opening = f"{self.trigger.capitalize()}, it" if self.trigger else "It"
        return f"{opening} changes method: {below} up to {self.measure} = {last}, {above} {start}."


class Region(NamedTuple):
    """The cases in which a mistake is made."""

    where: str
    switches: list[Switch]


class _RefutedError(Exception):
    """Two cases of one size got different methods, so that measure of size does not decide."""


class RegionFinder:
    def __init__(self, mistake: Mistake, family: Family[Any], ask: Ask | None) -> None:
        self._mistake, self._family, self._ask = mistake, family, ask

    def find(self, mistaken: Sequence[Result], others: Sequence[Result]) -> Region | None:
        """What parts the two sets of results: a size, a trigger such as ties, or both."""
        if switch := self._switch(mistaken, others):
            return Region(switch.where, [switch])
        places, switches = [], []
        for trigger in sorted(set(map(self._trigger, mistaken))) if others else ():
            ours, theirs = (
                [one for one in side if self._trigger(one) == trigger]
                for side in (mistaken, others)
            )
            if not theirs:
                places.append(f"{trigger} at any size")
            elif trigger and (switch := self._switch(ours, theirs)):
                places.append(f"{trigger} {switch.where}")
                switches.append(switch._replace(trigger=trigger))
            else:
                return None
        return Region(", and ".join(places) + ",", switches) if places else None

    def _trigger(self, result: Result) -> str:
        return self._family.trigger(result.truth.case)

    def _switch(self, mistaken: Sequence[Result], others: Sequence[Result]) -> Switch | None:
        for measure in self._family.sizes(others[0].truth.case) if mistaken and others else ():

            def size(result: Result, measure: str = measure) -> int:
                return self._family.sizes(result.truth.case)[measure]

            for below, above in ((others, mistaken), (mistaken, others)):
                last, first = max(below, key=size), min(above, key=size)
                if size(last) < size(first):
                    sizes = size(last), size(first)
                    try:
                        return self._narrowed(
                            Switch(measure, sizes, (last, first), above is mistaken)
                        )
                    except _RefutedError:
                        continue
        return None

    def _narrowed(self, switch: Switch) -> Switch:
        """Bisect with new cases, provided that they bear out both ends."""
        ends = [self._probe(switch, size) for size in switch.sizes]
        if [end and end[0] for end in ends] != [False, True]:
            return switch
        sizes, sides = list(switch.sizes), list(switch.sides)
        while sizes[1] - sizes[0] > 1 and (seen := self._probe(switch, middle := sum(sizes) // 2)):
            sizes[seen[0]], sides[seen[0]] = middle, seen[1]
        return switch._replace(sizes=(sizes[0], sizes[1]), sides=(sides[0], sides[1]))

    def _probe(self, switch: Switch, size: int) -> tuple[bool, Result] | None:
        """Whether `size` is above the threshold, and an answer that shows it; None if unclear."""
        if self._ask is None:
            return None
        like = switch.sides[switch.mistaken_above].truth.case
        seen = {}
        for result in map(self._ask, self._family.probes(switch.measure, size, like)):
            if result.answered:
                methods = self._mistake.values([result])[0], float(result.truth.value)
                from_mistake, from_truth = (abs(result.answer.value - one) for one in methods)
                if _CLEARLY_NEARER * min(from_mistake, from_truth) < max(from_mistake, from_truth):
                    seen[bool(from_mistake < from_truth) == switch.mistaken_above] = result
        if len(seen) > 1:
            raise _RefutedError
        return next(iter(seen.items()), None)


def _size_text(size: int) -> str:
    return f"{size:,}" if size < 10**20 else brief(size)
