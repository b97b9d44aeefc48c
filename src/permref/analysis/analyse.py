"""From a table and the user's options to a p-value: exact if it is in reach, else sampled."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from permref.analysis.columns import Columns, choose_columns
from permref.analysis.measurements import check_large_labels, rounded
from permref.analysis.rows import observations, without_skipped
from permref.analysis.samples import Dropped, Groups, group_cells, read_groups
from permref.files.decimals import MARKS, MAX_DIGITS
from permref.files.sheet import Sheet
from permref.inputs import InputError, one_of, whole_number
from permref.permutation import listing, reach
from permref.permutation.question import Question
from permref.permutation.reference_test import PermutationResult, sampled
from permref.permutation.sampler import MAX_DRAWS

# Without --m, the most of these that takes no more than about ten seconds.
_DRAWS = (99_999, 9_999, 999)
_SAMPLING_SECONDS = 10
_NOTICEABLE_SECONDS = 3


@dataclass(frozen=True)
class Request:
    """The options of `permref test`."""

    values: list[str]
    group: str | None
    pair: str | None
    paired: bool
    strata: list[str]
    x: str | None
    keep: list[str]
    statistic: str | None
    alternative: str
    two_sided: str
    m: int | None
    seed: int
    decimal_mark: str | None
    places: int | None
    use_lines: list[str]
    skip_lines: list[str]

    def __post_init__(self) -> None:
        if self.matched and self.strata:
            raise InputError("give pairs or --strata, not both: each pair is a stratum already")
        if self.decimal_mark is not None:
            one_of("--decimal-mark", self.decimal_mark, MARKS)
        if self.places is not None:
            whole_number("--round", self.places, -MAX_DIGITS, MAX_DIGITS)
        if self.m is not None:
            whole_number("--m", self.m, 1, MAX_DRAWS)

    @property
    def matched(self) -> bool:
        return self.paired or self.pair is not None

    @property
    def columns(self) -> list[str]:
        return [*self.values, *self.strata, *filter(None, (self.group, self.pair))]


@dataclass(frozen=True)
class Analysis:
    request: Request
    file: str
    value: str | None
    groups: dict[str, list[Decimal]]
    dropped: list[Dropped]
    question: Question
    pvalue: Fraction
    sample: PermutationResult | None
    notes: list[str]


def analyse(sheet: Sheet, request: Request, announce: Callable[[str], None]) -> Analysis:
    """`announce` is told of any wait before it begins."""
    notes = list(sheet.notes)
    sheet = without_skipped(sheet, request.skip_lines, request.use_lines, notes)
    blocks = request.strata if request.pair is None else [request.pair]
    columns = choose_columns(sheet, request.values, request.group, blocks, notes)
    if request.paired and request.pair is None and columns.group is not None:
        raise InputError("--paired pairs the columns of each row; with --group, give --pair COLUMN")
    mark = request.decimal_mark and MARKS[request.decimal_mark]
    sheet = observations(sheet, columns, request.keep, request.use_lines, mark, notes)
    check_large_labels(sheet, columns.labels, notes)
    places = group_cells(sheet, columns, request.keep, request.x, notes)
    groups, dropped = read_groups(sheet, columns, places, request.matched, mark, notes)
    values = {name: [one.value for one in group] for name, group in groups.items()}
    if request.places is not None:
        values = {name: [rounded(v, request.places) for v in one] for name, one in values.items()}
    _check_design(groups, columns, request, notes)
    paired = request.matched and len(groups) == 2
    strata = [one.block for group in groups.values() for one in group]
    question = Question(
        list(values.values()),  # type: ignore[arg-type]
        request.statistic,
        request.alternative,
        paired,
        request.two_sided,
        strata if (request.strata or request.matched) and not paired else None,
    )
    pvalue, sample = _p_value(question, request, announce, notes)
    value = None if columns.group is None else sheet.header[columns.values[0]]
    return Analysis(request, sheet.name, value, values, dropped, question, pvalue, sample, notes)


def _check_design(groups: Groups, columns: Columns, request: Request, notes: list[str]) -> None:
    if len(groups) > 2 and request.alternative != "two-sided":
        raise InputError(
            f"a one-sided test needs two groups, not {len(groups)}; choose two with --keep"
        )
    if request.statistic == "f" and request.alternative != "two-sided":
        raise InputError("the F statistic has no direction; for a one-sided test use student_t")
    if request.strata:
        held = Counter(b for group in groups.values() for b in {one.block for one in group})
        if (lone := sum(count == 1 for count in held.values())) == len(held):
            raise InputError("no stratum holds more than one group, so nothing can be compared")
        if lone:
            notes.append(f"Strata with only one group, which say nothing: {lone} of {len(held)}.")
    rows = {tuple(one.row for one in group) for group in groups.values()}
    if columns.group is None and len(rows) == 1 and not request.matched:
        notes.append("The columns are independent samples. If a row is one subject, add --paired.")


def _p_value(
    question: Question, request: Request, announce: Callable[[str], None], notes: list[str]
) -> tuple[Fraction, PermutationResult | None]:
    if exact := reach.plan(question):
        if exact.seconds > _NOTICEABLE_SECONDS:
            announce(f"Working out the exact p-value, in about {exact.seconds:.0f} s ...")
        return exact.run(), None
    each = listing.seconds_each(question)
    m = request.m or next((m for m in _DRAWS if m * each <= _SAMPLING_SECONDS), _DRAWS[-1])
    if m * each > _NOTICEABLE_SECONDS:
        announce(f"Sampling {m:,} relabellings, in about {m * each:,.0f} s ...")
    sample = sampled(question, m, False, request.seed)
    pvalue = question.p_value(sample.b + 1, sample.m + 1)
    if sample.enumerated:
        return pvalue, None
    remedies = "; or ".join(reach.remedies(question))
    notes.append(f"The exact p-value is {reach.PAST_LIMIT}. To get one, {remedies}.")
    if not sample.b:
        notes.append("No sampled relabelling was as extreme, so a larger --m may give a smaller p.")
    return pvalue, sample
