"""What headings suggest: each by itself, and together as the layout of a well-known program."""

import re
import tomllib
from collections.abc import Callable, Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from permref.formulas import FORMULAS, CountFormula


def _matcher(pattern: str) -> Callable[[str], bool]:
    """A test of a heading as lower-case words, whether or not its capitals start new ones."""
    compiled = re.compile(pattern)

    def matches(heading: str) -> bool:
        forms = {heading, re.sub(r"(?<=[a-z])(?<!Mc)(?=[A-Z])", " ", heading)}
        return any(compiled.search(re.sub(r"[\W_]+", " ", form).lower().strip()) for form in forms)

    return matches


_P = r"p(v|vals?|values?)?"
_HINT = r"(perms?|emp|empirical|sims?|simulated|mc(?! nemar))"
# But null_p95 and perm_p2_5 are percentiles.
is_p_value = _matcher(
    rf"pval|\b(raw|nom|adj|permutation|{_HINT})?(?!(?<= )p\d ?\d)"
    rf"p(v|s|adj|wert|permut\w*|{_HINT})?\d*\b"
    r"|^emp ?\d$|^pr ([a-z]+|z .*|.* sim)$|^signif"
)
is_adjusted = _matcher(
    r"(?<!un)(?<!un )(adj(?!ac|uv|ec)|corr(ected)?\b)|fdr|qval|bonf|holm|hochberg|sidak|thresh"
    r"|log(?![iy]| ?rank)|\b(q|bh|by|(neg)?l[gn] ?p|l[gn])\b"
)
is_parametric = _matcher(
    rf"\b({_P})?(t ?test|t|z|zsim|norm|nominal|wald|lrt|asymp\w*|param\w*|chisq|anova|beta)\b"
)
# But not sperm, hypermethylated or permeability.
_PERM = rf"\b(n|num|{_P})?perm(?!i|ea|an[ea])|permut|resampl|monte"
_is_permutation = _matcher(rf"{_PERM}|\b({_P})?{_HINT}(pv|pvals?|pvalues?|\d*)\b|^{_HINT}p$")
# These may stand over something derived from p-values: a flag, or the end of an interval.
may_be_flag = _matcher(r"\b(sig|signif\w*|flag|reject\w*|pass\w*|ok|below|0 0\d+|0?05)\b")
_may_be_limit = _matcher(r"\b(low(er)?|upper|lo|hi|high|lwr|upr|[lu]?c[il]\d*|[lu]b|bound|se)\b")
# Row numbers have no heading. The observed statistic's rank is b + 1, which would pass for b.
is_position = _matcher(r"^$|\brank\b")
# A permutation p-value of a maximum statistic, which needs no further adjustment.
is_family_wise = _matcher(r"fwer?\b|^emp2$|max ?t")
# A heading that states m, and one that is only consistent with it.
_NOT_M = r"seed|\bid\b|index|rank|mean|median|\bsd\b|stat|score|time|exceed|extreme|greater|hits"
names_m = _matcher(rf"^(?!.*({_NOT_M}))(.*({_PERM}|shuffl|randomi[sz]ation|\bn ?(boot|sim))|np$)")
may_name_m = _matcher(r"perm|iter|sim|resampl|boot|^(m|b|np|n ?rep\w*|reps)$")
# Shares and scores also lie between 0 and 1, and often on a grid with zeros.
is_other_quantity = _matcher(
    r"\b(m?af|freq\w*|prop\w*|pct|percent\w*|frac\w*|share|rate|ratio|r2?|rho|auc|acc\w*|"
    r"score|mean|precision|recall|sens\w*|spec\w*|stat\w*)\b"
)


def says_counted(heading: str) -> bool:
    """Whether it hints at counting, and not, as z_sim does, at a law fitted to the draws."""
    return _is_permutation(heading) and not (is_parametric(heading) or _may_be_limit(heading))


def plainly_names_p_value(heading: str) -> bool:
    """Like `is_p_value`, but without splitting at capitals, which finds a p in pDC and pH."""
    return is_p_value(heading.lower())


class Program(NamedTuple):
    """One entry of programs.toml, which explains the fields."""

    name: str
    columns: str
    formula: CountFormula
    source: str
    needs: Sequence[str] = ()
    unless: Sequence[str] = ()
    usual_m: int | None = None
    m_differs_by_row: bool = False
    m_for_each_row: int | None = None

    def wrote(self, words: set[str]) -> bool:
        """Whether a table has this layout, given the `spellings` of its headings and titles."""

        def has(pattern: str) -> bool:
            return any(map(re.compile(pattern).fullmatch, words))

        return all(map(has, [self.columns, *self.needs])) and not any(map(has, self.unless))

    def holds_p_values(self, heading: str) -> bool:
        return any(re.fullmatch(self.columns, words) for words in spellings(heading))


@cache
def all_programs() -> list[Program]:
    text = files(__package__).joinpath("programs.toml").read_text(encoding="utf-8")
    entries = tomllib.loads(text)["program"]
    return [Program(**entry | {"formula": FORMULAS[entry["formula"]]}) for entry in entries]


def spellings(heading: str) -> set[str]:
    """The heading in the two forms that the patterns of programs.toml are tried on."""
    words = re.sub(r"([^\w|]|_)+", " ", heading).strip().lower()
    return {words, words.replace(" ", "")}
