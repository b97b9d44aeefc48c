"""The finding codes of `check`."""

from permref.report import FindingKind

_USE_PERMP = "Compute equation (1), as permref.permp does, or use the valid (b+1)/(m+1)."

SYMPTOMS = {
    "nan": FindingKind("nan_p", "NaN for a valid input."),
    "negative": FindingKind("negative_p", "A negative p-value."),
    "zero": FindingKind("zero_p", "Zero, where a double can hold the right value."),
    "above_one": FindingKind("p_above_one", "A p-value above 1."),
    "too_small": FindingKind("too_small", "Too small, and so anti-conservative."),
    "too_large": FindingKind("too_large", "Too large, and so conservative."),
    "underflow_zero": FindingKind(
        "underflow_zero",
        "Zero, where the right value is below the range of doubles.",
        "Return the smallest positive double, or offer the logarithm.",
    ),
    "near_underflow": FindingKind(
        "near_underflow", "Digits are lost below 1e-270, where intermediate results underflow."
    ),
    "rounded_above_one": FindingKind(
        "rounded_above_one", "Above 1 by no more than rounding error.", "Cap the result at 1."
    ),
    "differences_rounded": FindingKind(
        "differences_rounded",
        "Ties between differences are lost, because x - y is taken in doubles.",
        "Round the differences to the data's decimal places before ranking them.",
    ),
}
NOT_MONOTONE = FindingKind("not_monotone", "The p-value falls as b rises.")

ESTIMATE = FindingKind("uses_estimate", "It computes b/m.", _USE_PERMP)
WRONG_DENOMINATOR = FindingKind("uses_b_plus_1_over_m", "It computes (b+1)/m.", _USE_PERMP)
WRONG_NUMERATOR = FindingKind("uses_b_over_m_plus_1", "It computes b/(m+1).", _USE_PERMP)
UPPER_BOUND = FindingKind(
    "uses_upper_bound",
    "It computes (b+1)/(m+1), which is valid but conservative.",
    "If that is meant, check it with --formula upper_bound.",
)
INTEGRAL = FindingKind(
    "uses_integral",
    "It computes equation (2), which is far from (1) once m nears the total.",
    "Use equation (1) at every total, or check with --formula integral.",
)
EXACT = FindingKind("uses_exact", "It computes equation (1).", "Check it with --formula exact.")
TOTAL_OFF_BY_ONE = FindingKind(
    "total_off_by_one",
    "The total is off by one.",
    "The total counts the observed labelling: it is m_t + 1, and k runs from 1 to the total.",
)
TOTAL_OFF_BY_TWO_TIMES = FindingKind(
    "total_factor_of_two",
    "The total is doubled or halved.",
    "Use the total as given; any two-sided symmetry is already in it.",
)
B_OFF_BY_ONE = FindingKind("b_off_by_one", "b is off by one.", "F(b) is P(X <= b), not P(X < b).")
M_OFF_BY_ONE = FindingKind("m_off_by_one", "m is off by one.", "m leaves out the observed data.")
SCALED_TWICE = FindingKind(
    "integral_scaled_twice",
    "The integral that equation (2) subtracts is multiplied by its range, 1/(2 total).",
    "Subtract the integral as it is.",
)
FLOAT32 = FindingKind("float32", "The results are single precision.", "Compute in doubles.")
ROUNDED = FindingKind("rounded_output", "The results are rounded.", "Return all 17 digits.")
FLOOR = FindingKind("floor", "Small results are raised to a floor.", "Remove the floor.")
CANCELLATION = FindingKind(
    "cancellation",
    "Small results are the difference of nearly equal numbers.",
    "Add positive terms instead of subtracting from (b+1)/(m+1) or from 1.",
)
METHOD_SWITCH = FindingKind("method_switch", "The method changes at a threshold.")

TIES_IGNORED = FindingKind(
    "ties_ignored",
    "Tied data are referred to the distribution of ranks without ties.",
    "Count the relabellings of the midranks themselves, or refuse tied data.",
)
STRICT = FindingKind(
    "strict_inequality",
    "Relabellings that tie with the data are left out.",
    "Count every relabelling that is at least as extreme: >=, not >.",
)
MID_P = FindingKind(
    "mid_p",
    "Relabellings that tie with the data count as half.",
    "Count them in full. A mid-p can reject more often than alpha, so make it an option.",
)
TIES_LOST = FindingKind(
    "ties_lost_to_rounding",
    "Relabellings that tie with the data are parted from them by rounding.",
    "Scale the data to whole numbers and compare sums, or compare with a tolerance.",
)
OFFSET = FindingKind(
    "depends_on_offset",
    "Distinct statistics are taken for ties when the data share a large offset.",
    "Centre the data first. A tolerance that is relative to the raw sums is then far too wide.",
)
APPROXIMATION = FindingKind(
    "normal_approximation",
    "A normal or t curve stands in for the count.",
    "Ask for the exact method. Where there is none, the result should say that it is approximate.",
)
SAMPLED = FindingKind(
    "sampled",
    "The relabellings are sampled, not counted.",
    "Ask for the exact method. For a test that is meant to sample, use `permref audit`.",
)
SMALLER_TAIL = FindingKind(
    "smaller_tail",
    "The side is chosen after seeing the data.",
    "Double the smaller tail, or fix the side beforehand.",
)
ZEROS_SIGNED = FindingKind(
    "zeros_given_a_sign",
    "Zero differences are counted on one side.",
    "Drop them, before ranking or after.",
)
# The fix of each of these is the option that matches the target.
TWO_SIDED_CONVENTION = FindingKind(
    "two_sided_convention", "It uses the other two-sided convention."
)
ZEROS_CONVENTION = FindingKind("zeros_convention", "It uses the other convention for zeros.")
OTHER_ALTERNATIVE = FindingKind("other_alternative", "It tests another alternative.")
OTHER_STATISTIC = FindingKind("other_statistic", "It is the exact test of another statistic.")

SHRUNK = FindingKind("search_failure", "The search found a wrong answer, and made it small.")
NOT_ASKED = FindingKind(
    "cases_skipped",
    "Cases were left unasked: time ran out, or their kind had only hung or died.",
    "Raise --time-budget, or state the target's range with --max-total and --max-m.",
)
BEYOND_TYPES = FindingKind("beyond_types", "Cases were left unasked: R cannot hold their total.")
TOO_FEW = FindingKind("too_few_answers", "Too little was answered for a pass.")
NOT_COMPARED = FindingKind(
    "not_compared",
    "Cases that were answered in the baseline were not asked.",
    "Raise --time-budget, and use the baseline's --max-total, --max-m, --search and --seed, or "
    "all of its file's rows. If fewer cases are meant, save a new baseline.",
)
REGRESSION = FindingKind("regression", "Cases are worse than in the baseline.")
IMPROVED = FindingKind(
    "improved", "Cases that failed in the baseline are now right.", "Save a new baseline."
)
