"""Which cases a table holds: the grids of the reference tables, and a user's own grid.

Cases may be added to the reference tables, but never removed.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from random import Random
from typing import NamedTuple

from permref.designs import total_permutations
from permref.inputs import InputError, LimitError, brief, checked_m, checked_total, parse_count
from permref.reference.type_one_error import RULES
from permref.tables.cases import TAILS, ZEROS, AnyCase, Case, DataCase, DataSet, SizeCase, case_for
from permref.tables.data.synthetic import Style, synthetic_data

# The stated limit of a user's own table.
MAX_CASES = 100_000


class Grid(NamedTuple):
    title: str
    cases: Sequence[AnyCase]


def reference_grids() -> dict[str, Grid]:
    """Every table by name. A case stands only in the first table that calls for it."""
    alphas = [f"{percent / 100:g}" for percent in range(101)]
    wanted: dict[str, tuple[str, Iterable[AnyCase]]] = {
        "table1": ("The paper's Table 1: 5 v 5, m = 100", (Case(b, 100, 252) for b in range(8))),
        "figure1a": ("The paper's Figure 1a: m_t = 126", (Case(b, 1000, 127) for b in range(1001))),
        "figure1b": (
            "The paper's Figure 1b: m_t = 1000",
            (Case(b, 1000, 1001) for b in range(1001)),
        ),
        "designs": ("2 v 2 to 20 v 20, pairs, k groups and blocks", _designs()),
        "oversampled": ("m far above total", _oversampled()),
        "huge_total": ("Totals from 10^12 to over 10^6000", _huge_totals()),
        "underflow": ("Values near and below the smallest double", _underflow()),
        "edges": ("b at and next to 0 and m", _edges()),
        "thresholds": ("Totals around switches of method or type", _thresholds()),
        "figure_a": (
            "The paper's Figure A: size of b/m at m = 20",
            (SizeCase("estimate", 20, alpha, None) for alpha in alphas),
        ),
        "type_one_error": ("Type I error rates of the four rules", _sizes()),
        "two_sample_means": ("Data: difference in means", _data_cases("mean_difference", False)),
        "two_sample_ranks": ("Data: sum of midranks", _data_cases("rank_sum", False)),
        "two_sample_welch": ("Data: Welch's t", _data_cases("welch_t", False)),
        "paired_means": ("Data: mean difference of pairs", _data_cases("mean_difference", True)),
        "paired_ranks": ("Data: signed ranks", _data_cases("rank_sum", True)),
    }
    seen: set[AnyCase] = set()
    grids = {}
    for name, (title, cases) in wanted.items():
        fresh = [case for case in dict.fromkeys(cases) if case not in seen]
        seen.update(fresh)
        grids[name] = Grid(title, fresh)
    return grids


def parse_counts(name: str, text: str) -> list[int]:
    """Counts typed as a list with ranges, such as `0..5,50,1e3`."""
    counts: list[int] = []
    for part in text.split(","):
        ends = [parse_count(name, end) for end in part.split("..", 1)]
        if ends[0] > ends[-1]:
            raise InputError(f"the range {brief(part)} of {name} runs backwards")
        _require_few(len(counts) + ends[-1] - ends[0] + 1)
        counts += range(ends[0], ends[-1] + 1)
    return list(dict.fromkeys(counts))


def own_grid(counts: list[int], draws: list[int], totals: list[int]) -> Grid:
    """A user's grid: every combination of b, m and total that can occur."""
    _require_few(len(counts) * len(draws) * len(totals))
    cases = [
        Case(b, m, total)
        for total, m, b in product(map(checked_total, totals), map(checked_m, draws), counts)
        if b == m or (b < m and total > 1)
    ]
    if not cases:
        raise InputError("no combination can occur: b must be at most m, and equal m if total is 1")
    return Grid("A user's own grid", cases)


def _require_few(cases: int) -> None:
    if cases > MAX_CASES:
        raise LimitError(f"a table may have at most {MAX_CASES:,} cases, got {brief(cases)}")


# The cases of formulas.


def _cross(
    totals: Iterable[int], ms: Iterable[int], counts: Callable[[int, int], Iterable[int]]
) -> Iterator[Case]:
    """Every total with every m, at those values of b from `counts(m, total)` that can occur."""
    for total, m in product(sorted(set(totals)), ms):
        for b in sorted(set(counts(m, total))):
            if 0 <= b <= m and (total > 1 or b == m):
                yield Case(b, m, total)


def _designs() -> Iterator[Case]:
    sizes: list[tuple[int, ...]] = [(n, n) for n in range(2, 21)]
    sizes += [(2, 5), (3, 7), (4, 12), (5, 10), (10, 20)]
    sizes += [(2, 2, 2), (3, 3, 3), (3, 3, 4), (4, 4, 4), (5, 5, 5), (3, 3, 3, 3)]
    totals = [total_permutations(groups, both) for groups in sizes for both in (False, True)]
    totals += [total_permutations(n, paired=True) for n in (4, 5, 6, 7, 8, 9, 10, 12, 15, 20, 30)]
    totals += [total_permutations([(2, 2)] * 3), total_permutations([(3, 3)] * 2)]
    ms = (99, 999, 1000, 9999, 10_000)
    return _cross(totals, ms, lambda m, _: (0, 1, 2, 10, m // 20, m // 2))


def _oversampled() -> Iterator[Case]:
    def counts(m: int, total: int) -> Iterable[int]:
        step = m // total
        spread = int(step**0.5)
        near_steps = (step - 3 * spread, step, step + 2 * spread, 3 * step // 2, 2 * step)
        return (*((0, 1, 5) if step < 500 else ()), *near_steps, m // 2, m - step)

    totals = (2, 3, 10, 20, 70, 126, 252, 1716, 6435, 12_870, 24_310, 48_620)
    yield from _cross(totals, (10**5, 10**6, 10**7), counts)
    yield from _cross((252, 12_870, 184_756, 2_704_156), (10**8, 10**9), counts)


def _huge_totals() -> Iterator[Case]:
    totals = [10**power for power in (12, 15, 18, 30, 50, 100, 308, 309, 1000)]
    totals += [2**power for power in (40, 62, 63, 64, 72, 128, 1023, 1024)]
    totals += [total_permutations((n, n)) for n in (25, 30, 34, 50, 100, 600)]
    yield from _cross(totals, (100, 999, 10**6, 10**9), lambda m, _: (0, 1, m // 3, m))
    yield from _cross([total_permutations((10_000, 10_000))], (9999,), lambda m, _: (0, 499))


def _underflow() -> Iterator[Case]:
    for total in (2, 6, 20, 252, 12_870):
        ms = [total * ratio for ratio in (300, 500, 520, 537, 650, 700, 720, 740, 2000)]
        yield from _cross([total], [*ms, 10**7], lambda *_: (0, 1, 10))
    yield from _cross([2], (1020, 1021, 1022, 1072, 1073, 1075, 10**9), lambda *_: (0,))


def _edges() -> Iterator[Case]:
    totals = (1, 2, 3, 6, 20, 252, 1716, 12_870, 184_756)
    ms = (1, 2, 3, 4, 10, 19, 20, 100, 1000, 10**4)
    return _cross(totals, ms, lambda m, _: (0, 1, 2, m - 2, m - 1, m))


def _thresholds() -> Iterator[Case]:
    limits = (1000, 10_000, 100_000, 1_000_000, 2**31, 2**53)
    totals = [limit + step for limit in limits for step in (-1, 0, 1)]
    return _cross(totals, (100, 1000, 10**4, 10**5, 10**6), lambda m, _: (0, 1, 3, m // 20, m))


def _sizes() -> list[SizeCase]:
    ms, alphas = (19, 20, 99, 100, 999, 1000, 9999, 10_000), ("0.001", "0.01", "0.05", "0.1")
    return [
        SizeCase(rule, m, alpha, total)
        for total, m, alpha, rule in product((None, 20, 126, 252, 12_870), ms, alphas, RULES)
        if total is not None or rule in ("estimate", "upper_bound")
    ]


# The data sets. An entry's position chooses its effect, so add only at the end of a list.

Sizes = tuple[int, ...]

_UNTIED, _TIED = Style(), Style(levels=5, skewed=True)
_SMALL_STYLES = (
    Style(skewed=True),
    Style(levels=3),
    Style(levels=5, skewed=True),
    Style(levels=8),
    Style(levels=7, places=1),
    Style(levels=12, places=2, skewed=True),
    Style(levels=300, places=3, skewed=True),
    Style(levels=8, places=1, offset=10**6),
    Style(levels=6, offset=10**9, skewed=True),
)
_MEDIUM_STYLES = (_UNTIED, _UNTIED, _TIED, Style(levels=40), Style(8, 1, 1000))
_WITH_ZEROS = (Style(zeros=0.2), Style(levels=4, zeros=0.3), Style(6, places=1, zeros=0.1))

# Small enough to enumerate, which lets a plain implementation answer most cases.
_SMALL_GROUPS = (
    *((2, 2), (2, 3), (3, 2), (3, 3), (2, 4), (4, 2), (3, 4), (4, 4), (2, 7), (5, 3), (3, 7)),
    *((4, 5), (5, 5), (6, 4), (4, 8), (8, 4), (5, 7), (6, 6), (7, 6), (3, 12), (9, 5), (2, 16)),
    *((25, 3), (8, 8)),
)
# On both sides of the sizes at which software changes method, and of round numbers.
_MEDIUM_GROUPS = (
    *((8, 9), (9, 9), (9, 10), (10, 10), (11, 10), (8, 20), (9, 20), (15, 15), (15, 16), (20, 20)),
    *((21, 20), (25, 25), (25, 26), (30, 30), (31, 30), (10, 40), (49, 49), (49, 50), (50, 50)),
    *((51, 50), (5, 49), (5, 50), (50, 5), (8, 60), (9, 60), (4, 200)),
)
_MEDIUM_PAIRS = (15, 16, 20, 21, 25, 26, 30, 49, 50, 51)
# Sizes, each with its effects: tails from about 1e-8, where subtraction starts to show, to 1e-119.
_FAR_GROUPS: dict[Sizes, tuple[float, ...]] = {
    (25, 30): (8, -8, 11, -11),
    (40, 35): (7, -7, 9, -9, 18),
    (45, 49): (7, -7, 9, -9, -20),
    (70, 40): (7, -8, 14, -14),
    (100, 100): (1, -7, 25),
    (101, 100): (-2, -25),
    (200, 60): (8, -30),
    (200, 200): (2, 42, -42),
}
_FAR_PAIRS: dict[Sizes, tuple[float, ...]] = {
    (40,): (8, -8),
    (56,): (7, -7, 9, -9),
    (60,): (8, -8, 16, -16),
    (75,): (7, -7, 9, -9),
    (100,): (2, 8, -8, -14),
    (200,): (-2, 7, 25, -25),
}
# In standard errors. The small and medium data sets take these in turn.
_EFFECTS = (1.5, -2.5, 0.3, 3.5, -1.0, 0.0, -4.0)
# Welch's t is no sum of scores, so its cases are enumerated.
_MOST_WELCH_RELABELLINGS = 2500


def _data_cases(statistic: str, paired: bool) -> Iterator[DataCase]:
    for data in _data_sets(paired):
        if statistic != "welch_t" or data.total <= _MOST_WELCH_RELABELLINGS:
            yield from (case_for(data, statistic, *rest) for rest in product(TAILS, ZEROS))


@cache
def _data_sets(paired: bool) -> list[DataSet]:
    if paired:
        small, medium = ([(n,) for n in ns] for ns in (range(2, 15), _MEDIUM_PAIRS))
        return [
            *_each_size_and_style(small, [_UNTIED, *_WITH_ZEROS, *_SMALL_STYLES]),
            *_each_size_and_style(medium, [*_WITH_ZEROS[:2], *_MEDIUM_STYLES]),
            *_far_tails(_FAR_PAIRS),
        ]
    return [
        *_each_size_and_style(_SMALL_GROUPS, [_UNTIED, *_SMALL_STYLES]),
        *_each_size_and_style(_MEDIUM_GROUPS, _MEDIUM_STYLES),
        *_far_tails(_FAR_GROUPS),
    ]


def _each_size_and_style(all_sizes: Sequence[Sizes], styles: Sequence[Style]) -> Iterator[DataSet]:
    for (i, sizes), (j, style) in product(enumerate(all_sizes), enumerate(styles)):
        yield _seeded(sizes, style, _EFFECTS[(i + j) % len(_EFFECTS)])


def _far_tails(effects: dict[Sizes, tuple[float, ...]]) -> Iterator[DataSet]:
    for sizes, zs in effects.items():
        yield from (_seeded(sizes, style, z) for z, style in product(zs, (_UNTIED, _TIED)))


def _seeded(sizes: Sizes, style: Style, z: float) -> DataSet:
    return synthetic_data(Random(repr([*sizes, *style, z])), sizes, style, z)
