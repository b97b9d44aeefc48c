"""An analysis in words, and as a JSON document."""

import math
import statistics
import textwrap
from decimal import Decimal
from fractions import Fraction
from typing import Any

from permref._version import __version__
from permref.analysis.analyse import Analysis
from permref.inputs import integer_text
from permref.reference.rounding import rational_text
from permref.report.text import printable

FORMAT_VERSION = 1
_WIDTH, _MARGIN = 100, 13
_LONGEST_FRACTION = 400
_MOST_DROPPED_SHOWN = 10


def document(analysis: Analysis) -> dict[str, Any]:
    question, sample, p = analysis.question, analysis.sample, analysis.pvalue
    return {
        "format_version": FORMAT_VERSION,
        "permref": __version__,
        "file": analysis.file,
        # Below the range of doubles, the least of them is still a valid p-value; 0 is not.
        "pvalue": max(float(p), math.ulp(0)),
        "decimal": rational_text(p, 30),
        "fraction": f"{integer_text(p.numerator)}/{integer_text(p.denominator)}",
        "exact": sample is None,
        "method": "exact" if sample is None else "sampled",
        "total": integer_text(_relabellings(analysis)),
        "b": sample and sample.b,
        "m": sample and sample.m,
        "seed": sample and analysis.request.seed,
        "design": _design(analysis),
        "statistic": question.name,
        "alternative": question.alternative,
        "two_sided": question.two_sided,
        "value": analysis.value,
        "groups": [_summary(name, values) for name, values in analysis.groups.items()],
        "round": analysis.request.places,
        "dropped": [one._asdict() for one in analysis.dropped],
        "notes": analysis.notes,
        "sentence": sentence(analysis),
    }


def alternative(analysis: Analysis) -> str:
    x, y, *more = analysis.groups
    subject = f"{analysis.value} tends" if analysis.value else "values tend"
    if more:
        return f"{subject} to differ among the groups"
    if analysis.question.alternative == "two-sided":
        return f"{subject} to differ between {x} and {y}"
    direction = "higher" if analysis.question.alternative == "greater" else "lower"
    return f"{subject} to be {direction} in {x} than in {y}"


def method(analysis: Analysis) -> str:
    total = _counted(_relabellings(analysis))
    if (sample := analysis.sample) is None:
        return f"exact, over all {total} relabellings"
    return (
        f"sampled, not exact: {sample.m:,} of {total} relabellings, drawn without replacement "
        f"with seed {analysis.request.seed}; {sample.b:,} were at least as extreme"
    )


def statistic(analysis: Analysis) -> str:
    question = analysis.question
    if question.paired:
        return {
            "mean_difference": "the mean difference within pairs",
            "student_t": "the paired t statistic",
            "rank_sum": "Wilcoxon's signed-rank statistic (midranks for ties, zeros dropped)",
        }[str(question.name)]
    ranks = "the Kruskal–Wallis" if len(question.sizes) > 2 else "Wilcoxon's rank-sum"
    name = {
        "mean_difference": "the difference in means",
        "student_t": "Student's t statistic",
        "welch_t": "Welch's t statistic",
        "rank_sum": f"{ranks} statistic (midranks for ties)",
        "f": "the F statistic",
    }[str(question.name)]
    if question.strata is None:
        return name
    scores = "the pooled ranks" if question.name == "rank_sum" else "the values"
    return f"{name}, taken after centring {scores} within each stratum"


def sentence(analysis: Analysis) -> str:
    """For a methods section: enough for a reader to repeat the test."""
    question, request, sample = analysis.question, analysis.request, analysis.sample
    groups = [f"{name} (n = {len(values):,})" for name, values in analysis.groups.items()]
    subject = f"{analysis.value} {'among' if groups[2:] else 'between'} " if analysis.value else ""
    kind = "an exact" if sample is None else "a Monte Carlo"
    text = (
        f"We compared {subject}{', '.join(groups[:-1])} and {groups[-1]} with {kind} "
        f"{'paired ' * question.paired}permutation test of {statistic(analysis)}"
    )
    if question.strata is not None:
        source = request.pair or " and ".join(request.strata) or "row"
        text += f", relabelling within the {max(question.strata) + 1:,} strata given by {source}"
    if sample is None:
        text += f", over all {_counted(_relabellings(analysis))} relabellings"
    else:
        text += (
            f", from m = {sample.m:,} relabellings drawn without replacement (seed {request.seed}) "
            "with p = (b+1)/(m+1), where b of them are at least as extreme as the data"
        )
    parts = [f"{text} (Phipson and Smyth 2010; permref {__version__}).", _sidedness(analysis)]
    if request.places is not None:
        parts.append(
            f"Values were first rounded to the nearest {Decimal(10) ** -request.places:f}."
        )
    if count := len(analysis.dropped):
        whole = analysis.value is not None or request.matched
        rows = "1 row" if count == 1 else f"{count:,} rows"
        left_out = f"{rows} because of missing values" if whole else f"missing values in {rows}"
        parts.append(f"We left out {left_out}.")
    return " ".join(filter(None, parts))


def _sidedness(analysis: Analysis) -> str | None:
    question = analysis.question
    if question.alternative != "two-sided":
        return f"The test was one-sided, for the alternative that {alternative(analysis)}."
    if len(question.sizes) > 2 or question.name == "f":
        return None
    if question.absolute:
        return "The test was two-sided, by the statistic's distance from its null value."
    return "The test was two-sided, by doubling the smaller one-sided p-value."


def _design(analysis: Analysis) -> str:
    question = analysis.question
    if question.paired:
        return "paired"
    if question.strata is not None:
        return "stratified"
    return "k-group" if len(question.sizes) > 2 else "two-sample"


def _relabellings(analysis: Analysis) -> int:
    """Mirror images included, so that the number is the familiar one."""
    return analysis.question.relabellings(symmetric=False).total


def _counted(count: int) -> str:
    if count < 10**12:
        return f"{count:,}"
    return f"{Decimal(rational_text(Fraction(count), 3)):.2e}".replace("e+", " × 10^")


def _summary(name: str, values: list[Decimal]) -> dict[str, Any]:
    mean, median = float(statistics.mean(values)), float(statistics.median(values))
    return {"name": name, "n": len(values), "mean": mean, "median": median}


def text(analysis: Analysis) -> str:
    """What the command prints."""
    facts = document(analysis)
    fraction = facts["fraction"]
    if len(fraction) > _LONGEST_FRACTION:
        fraction = f"{len(fraction) - 1:,} digits long; --json gives it"
    roles = ["x", "y"] if len(facts["groups"]) == 2 else ["group"] * len(facts["groups"])
    lines = [
        ("p-value", rational_text(analysis.pvalue, 6)),
        ("fraction", fraction),
        ("method", method(analysis)),
        ("statistic", statistic(analysis)),
        ("alternative", alternative(analysis)),
        *(
            (role, "{name}: n = {n:,}, mean {mean:.8g}, median {median:.8g}".format(**one))
            for role, one in zip(roles, facts["groups"], strict=True)
        ),
        ("dropped", _dropped(analysis)),
        *(("note", note) for note in analysis.notes),
    ]
    table = "\n".join(_wrapped(words, f"{label:<{_MARGIN}}") for label, words in lines)
    return f"{table}\n\nFor a methods section:\n{_wrapped(facts['sentence'], '')}"


def _dropped(analysis: Analysis) -> str:
    if not (count := len(analysis.dropped)):
        return "nothing"
    shown = [f"line {line} ({reason})" for line, reason in analysis.dropped[:_MOST_DROPPED_SHOWN]]
    more = ", ...; --json lists them all" * (count > len(shown))
    return f"missing values in {count:,} row{'s' * (count > 1)}: {', '.join(shown)}{more}"


def _wrapped(words: str, label: str) -> str:
    indent = " " * len(label)
    wrapper = textwrap.TextWrapper(
        _WIDTH, label, indent, break_long_words=False, break_on_hyphens=False
    )
    return wrapper.fill(printable(words))
