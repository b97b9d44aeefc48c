"""The statistics that people put under their data: their names, and their values."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from permref.files.cells import EXACT_INTEGERS
from permref.lattice import Floats

# The first words name nothing else. The second may also be a subject, a place or a treatment.
_WORDS = {
    "mean": (
        "mean, means, average, avg, mittelwert, durchschnitt, moyenne, promedio, gemiddelde, "
        "medelvärde, gennemsnit, gjennomsnitt, keskiarvo, średnia, průměr, átlag, ortalama, "
        "среднее, 平均, 平均值, 平均値, 均值, 평균",
        "media, média, mittel, mw, ave, av, m",
    ),
    "median": ("median, médiane, mediana, mediaan, медиана, 中位数, 中央値", "mdn, med"),
    "total": (
        "total, totals, grand total, subtotal, sum, summe, gesamt, somme, totale, totaal, "
        "итого, всего, сумма, 合計, 合计, 总计, 합계",
        "suma, soma, somma, summa, som, all, overall",
    ),
    "standard deviation": (
        "stdev, std dev, stddev, st dev, standard deviation, standardabweichung, écart type, "
        "desviación estándar, desvio padrão, 標準偏差, 标准差",
        "sd, s d, std, stabw",
    ),
    "standard error": ("standard error, std error, std err, stderr", "se, sem, s e, s e m"),
    "variance": ("variance, varianz, varianza", "var"),
    "count": ("", "n, count, anzahl"),
    "minimum": ("", "min, minimum"),
    "maximum": ("", "max, maximum"),
    "range": ("", "range"),
    "coefficient of variation": ("", "cv, rsd"),
    "quartile": ("", "q1, q3, quartile"),
    "interquartile range": ("", "iqr"),
    "geometric mean": ("geometric mean, geomean", ""),
    "confidence limit": ("", "ci"),
}
# How many times less often than the mean each is written down. Any other is rarer still.
_RARITY = {"mean": 1, "total": 1, "standard deviation": 2, "standard error": 3, "median": 3}
_RARITY |= {"count": 4, "minimum": 5, "maximum": 5}
_RAREST = 30
# What is worked out from the summaries, and has no value that we could check.
_COMPARISON = re.compile(
    r"\b(p ?(val|value|wert|valor)|valeur p|valor p|[tfuz] ?test|anova|wilcoxon|mann whitney"
    r"|difference|différence|differenz|diferencia|fold change|effect size|cohen s d|of control)\b"
    r"|^(diff|ratio|change|significance)$"
)
_LONGEST_LABEL = 60


class Name(NamedTuple):
    statistic: str
    is_plain: bool


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


_NAMES = {
    _words(word): Name(statistic, is_plain)
    for statistic, lists in _WORDS.items()
    for is_plain, words in zip((True, False), lists, strict=True)
    for word in words.split(", ")
    if word
}


def named(cell: str) -> Name | None:
    """The statistic that a label names. `Mean of a` and `Total protein` do not do so plainly."""
    if len(cell) > _LONGEST_LABEL:
        return None
    if (text := _words(cell)) in _NAMES:
        return _NAMES[text]
    found = (_NAMES.get(word) for word in text.split() if len(word) > 1)
    return next((name._replace(is_plain=False) for name in found if name), None)


def rarity(statistic: str) -> int:
    return _RARITY.get(statistic, _RAREST)


def is_central(statistic: str) -> bool:
    """Summaries start with one of these. No one writes down a lone, unlabelled quartile."""
    return statistic in ("mean", "total", "median")


def names_a_comparison(cell: str) -> bool:
    return len(cell) <= _LONGEST_LABEL and _COMPARISON.search(_words(cell)) is not None


def matches(value: float, step: float, data: Floats) -> dict[str, float]:
    """The statistics of `data` that round to `value`, printed to the nearest `step`.

    With each is the rough chance that one more observation would have had this value.
    """
    if len(data) < 2:
        return {}
    with np.errstate(all="ignore"):
        # Doubles, and the 15 digits that a spreadsheet saves, blur the last places.
        step = max(step, 1e-13 * abs(value))
        found = [
            statistic
            for statistic, values in _statistics(data).items()
            if any(abs(one - value) <= step * 0.500001 for one in values)
        ]
        return dict.fromkeys(found, _chance(value, step, data)) if found else {}


def _statistics(data: Floats) -> dict[str, list[float]]:
    n, mean, deviations = len(data), data.mean(), [data.std(ddof=1), data.std()]
    low, first, median, third, high = np.quantile(data, [0, 0.25, 0.5, 0.75, 1])
    error = deviations[0] / n**0.5
    margins = [1.96 * error, 1.959963984540054 * error]
    return {
        "mean": [mean],
        "total": [data.sum()],
        "median": [median],
        "standard deviation": deviations,
        "standard error": [one / n**0.5 for one in deviations],
        "variance": [one**2 for one in deviations],
        "count": [n],
        "minimum": [low],
        "maximum": [high],
        "range": [high - low],
        "quartile": [first, third],
        "interquartile range": [third - first],
        "coefficient of variation": [deviations[0] / mean, 100 * deviations[0] / mean],
        "geometric mean": [np.exp(np.log(data).mean())],
        "confidence limit": [one for half in margins for one in (half, mean - half, mean + half)],
    }


def _chance(value: float, step: float, data: Floats) -> float:
    n, spread = len(data), data.std(ddof=1)
    if not spread > 0:
        return 1.0
    # Student's density on 3 degrees of freedom, whose tails allow for outliers.
    nearest = max(0, abs(value - data.mean()) - step / 2)
    density = 0.37 / spread / (1 + (nearest / spread) ** 2 / 3) ** 2
    in_steps = np.append(data, value) / step
    if np.abs(in_steps).max() < EXACT_INTEGERS and np.allclose(in_steps, in_steps.round(), 0, 1e-6):
        # Among 100, 200 and 300, the step is 100.
        whole = in_steps.round().astype(np.int64)
        if (grid := np.gcd.reduce(whole[:-1])) and not whole[-1] % grid:
            step *= grid
    distinct, counts = np.unique(data, return_counts=True)
    # Data on a coarse scale, such as 10, 20 and 50, repeat more than their digits suggest.
    ties = (counts * (counts - 1)).sum() / (n * (n - 1)) if value in distinct else 0
    return float(min(1.0, max(step * density, ties, (np.count_nonzero(data == value) - 1) / n)))
