"""What a column's heading suggests that it holds."""

import re
from collections.abc import Callable


def _matcher(pattern: str) -> Callable[[str], bool]:
    """A test of a heading, taken as lower-case words: both pValue and P.value are "p value"."""
    compiled = re.compile(pattern)

    def matches(heading: str) -> bool:
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", heading).lower().strip()
        return compiled.search(words) is not None

    return matches


is_p_value = _matcher(
    r"pval|\b(raw|perm|emp|nom|adj)?p(v|s|perm|emp|adj|wert)?\d*\b|^emp\d$|^pr [a-z]+$|^signif"
)
is_adjusted = _matcher(
    r"(?<!un)adj|(?<!un)corr(ected)?\b|fdr|qval|bonf|holm|hochberg|sidak|thresh|log|\b(q|bh|by)\b"
)
is_parametric = _matcher(
    r"\b(t ?test|ttest|t|nominal|wald|lrt|asymp\w*|param\w*|chisq|anova|beta)\b"
)
# But not sperm, hypermethylated or permeability.
_PERM = r"\b(n|num|p|pval|pvalue)?perm(?!i|ea|an[ea])|permut|resampl|monte"
is_permutation = _matcher(rf"{_PERM}|\bemp(irical|p|\d)?\b|pemp|\b(mc|sim)\b")
# A permutation p-value of a maximum statistic, which needs no further adjustment.
is_family_wise = _matcher(r"fwer?\b|^emp2$|max ?t")
# A heading that states m, and one that is only consistent with it.
names_m = _matcher(
    rf"^(?!.*(seed|\bid\b|index|rank))(.*({_PERM}|shuffl|randomi[sz]ation|nboot|nsim)|np$)"
)
may_name_m = _matcher(r"perm|iter|sim|resampl|boot|^(m|b|np|n rep\w*|reps)$")
# Shares and scores also lie between 0 and 1, and often on a grid with zeros.
is_other_quantity = _matcher(
    r"\b(m?af|freq\w*|prop\w*|pct|percent\w*|frac\w*|share|rate|ratio|r2?|rho|auc|acc\w*|"
    r"score|mean|precision|recall|sens\w*|spec\w*|stat\w*)\b"
)


def plainly_names_p_value(heading: str) -> bool:
    """Like `is_p_value`, but without splitting at capitals, which finds a p in pDC and pH."""
    return is_p_value(heading.lower())
