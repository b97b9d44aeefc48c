"""Naming the causes of wrong answers, from the answers alone."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from permref.checking.causes import Cause
from permref.checking.family import Ask, Family
from permref.checking.judgement import Result
from permref.checking.mistake import Fault, Floats, Mistake, Support
from permref.checking.precision import Mask, lost_precision, subtraction
from permref.checking.switches import Region, RegionFinder
from permref.report import FindingKind
from permref.report.codes import CheckCode

_LEAST_CASES = 3
# A mistake is tried in full if it fits this share of a sample of the wrong answers.
_SCREENED, _LEAST_SHARE = 60, 0.2
# A cause that this share of the answers contradict holds only "in part of its range".
_EXCEPTIONS = 0.1
# An answer follows a method if it is this many times nearer to it than to the alternative, and
# agrees with it as closely as a careless sum of doubles would.
_NEARER, _AGREEMENT = 100, 1e-6


class Diagnosis:
    """Explains the wrong answers cause by cause, each taking the cases that it accounts for."""

    def __init__(self, results: Sequence[Result], family: Family[Any], ask: Ask | None) -> None:
        self._results = [result for result in results if np.isfinite(result.answer.value)]
        self._family, self._ask = family, ask
        self._p = np.array([result.answer.value for result in self._results])
        self._truth = np.array([float(result.truth.value) for result in self._results])
        self._wrong = np.array([result.wrong for result in self._results], bool)
        self._unexplained = self._wrong.copy()
        # The values of each method that the target is known to follow, by name.
        self._meant = {family.name: self._truth}
        self._causes: dict[Fault, Cause] = {}

    def causes(self) -> list[Cause]:
        if self._wrong.sum() >= _LEAST_CASES:
            with np.errstate(all="ignore"):
                self._probed()
                self._mistakes(slack=np.zeros_like(self._p))
                self._precision()
                self._floor()
                self._cancellation()
        return list(self._causes.values())

    def _probed(self) -> None:
        if self._ask and (found := self._family.probed_fault(self._pick(self._wrong), self._ask)):
            fault, explained = found[0], set(found[1])
            cases = np.array([result in explained for result in self._results])
            self._explain(fault.kind, f"It {fault.deed}.", cases)

    def _mistakes(self, slack: Floats) -> None:
        """`slack` is the error that each answer may have beside the mistake's."""
        candidates = self._family.mistakes()
        while any(self._accept(one, slack) for one in self._likely(candidates, slack)):
            pass

    def _likely(self, candidates: list[Mistake], slack: Floats) -> list[Mistake]:
        """Those that fit a sample of the unexplained answers, the best first."""
        rows = np.random.default_rng(0).permutation(np.flatnonzero(self._unexplained))[:_SCREENED]
        if len(rows) < _LEAST_CASES:
            return []
        sample, scored = [self._results[row] for row in rows], []
        for mistake in candidates:
            fitted = self._p[rows][self._fits(mistake.values(sample), slack, rows)]
            # Many methods share a 0 or a 1, so only varied answers are evidence for one.
            if len(set(fitted)) >= _LEAST_CASES and len(fitted) >= _LEAST_SHARE * len(rows):
                # Each new fault has to earn its place with cases of its own.
                new = sum(fault not in self._causes for fault in mistake.faults)
                scored.append((len(fitted) - _LEAST_CASES * new, mistake))
        return [mistake for _, mistake in sorted(scored, key=lambda pair: -pair[0])]

    def _accept(self, mistake: Mistake, slack: Floats) -> bool:
        values = mistake.values(self._results)
        fits = self._fits(values, slack, slice(None))
        apart = np.abs(values - self._truth) > 1e-12 * self._truth + 2 * slack + sys.float_info.min
        elsewhere = _NEARER * self._from_meant() < np.abs(self._p - values)
        following = self._pick(fits & apart)
        others = self._pick(apart & ~fits & ~self._unexplained & elsewhere)
        astray = self._pick(self._unexplained & ~fits)
        region = RegionFinder(mistake, self._family, self._ask).find(following, others)
        if not mistake.is_shown_by(Support(following, [] if region else others, astray)):
            return False
        self._meant[mistake.name] = np.where(np.isnan(values), self._truth, values)
        exceptions = len(others) + (self._unexplained & ~fits & apart).sum()
        if not region and exceptions > _EXCEPTIONS * len(following):
            region = Region("in part of its range", [])
        self._record(mistake, self._take(fits), region or Region("", []))
        return True

    def _record(self, mistake: Mistake, explained: list[Result], region: Region) -> None:
        new = [fault for fault in mistake.faults if fault not in self._causes]
        if not new:
            known = self._causes[first := mistake.faults[0]]
            self._causes[first] = replace(known, explained=known.explained + explained)
        for fault in new:
            text = f"{region.where} it {fault.deed}.".strip()
            joint = len(mistake.faults) > 1
            self._causes[fault] = Cause(
                fault.kind, text[0].upper() + text[1:], explained, joint, fault.fix
            )
        for switch in region.switches if new else ():
            other = self._method_of(switch.sides[not switch.mistaken_above])
            names = (other, mistake.name) if switch.mistaken_above else (mistake.name, other)
            self._causes[new[0]].switches.append((switch, switch.message(*names)))

    def _method_of(self, result: Result) -> str:
        if not result.wrong or result not in self._results:
            return self._family.name
        row = self._results.index(result)
        return min(self._meant, key=lambda name: abs(self._meant[name][row] - self._p[row]))

    def _fits(self, values: Floats, slack: Floats, rows: Any) -> Mask:
        """Whether `values` account for nearly all of each answer's error."""
        p, truth = self._p[rows], self._truth[rows]
        allowed = np.minimum(_AGREEMENT * np.abs(values), np.abs(p - truth) / _NEARER) + slack[rows]
        close: Mask = np.abs(p - values) <= allowed + sys.float_info.min
        return close

    def _precision(self) -> None:
        """Coarse answers are a cause only if that accounts for most of what is left."""
        if lost := lost_precision(self._p):
            kind, statement, slack = lost
            before = self._unexplained.copy(), dict(self._meant), dict(self._causes)
            self._explain(kind, statement, self._from_meant() <= slack)
            self._mistakes(slack)
            if 2 * self._unexplained.sum() > before[0].sum():
                self._unexplained, self._meant, self._causes = before

    def _floor(self) -> None:
        floor = self._p.min()
        raised = (self._p == floor) & (self._truth < floor)
        # A constant is no floor: there must be sense in the answers above it.
        above = ((self._p > floor) & ~self._unexplained).sum()
        varied = len({result.truth.value for result in self._pick(raised)})
        if floor > 0 and min(above, varied) >= _LEAST_CASES:
            self._explain(CheckCode.FLOOR, f"No result is below {floor:.6g}.", raised)

    def _cancellation(self) -> None:
        minuend = np.array([self._family.minuend(result.truth.case) for result in self._results])
        signs = subtraction(self._p, self._truth, self._from_meant(), minuend, self._unexplained)
        if signs.shown >= max(signs.contradicted, _LEAST_CASES):
            lost = "1" if (minuend == 1).all() else "a much larger number"
            statement = f"Small results carry the rounding error of subtracting from {lost}."
            self._explain(CheckCode.CANCELLATION, statement, signs.possible)

    def _from_meant(self) -> Floats:
        """Each answer's distance from the nearest method that the target is known to follow."""
        gaps: Floats = np.abs(self._p - np.array(list(self._meant.values()))).min(axis=0)
        return gaps

    def _explain(self, kind: FindingKind, statement: str, cases: Mask) -> None:
        if (cases & self._unexplained).sum() >= _LEAST_CASES:
            self._causes[Fault(kind, statement)] = Cause(kind, statement, self._take(cases))

    def _take(self, cases: Mask) -> list[Result]:
        explained = self._pick(cases & self._unexplained)
        self._unexplained &= ~cases
        return explained

    def _pick(self, cases: Mask) -> list[Result]:
        return [self._results[row] for row in np.flatnonzero(cases)]
