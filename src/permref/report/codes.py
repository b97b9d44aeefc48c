"""Every finding code, with what it means and its usual remedy. docs/findings.md lists them too.

A code is the lower-case name of its member, and never changes once it is released. Commands that
share a code word it for their own users.
"""

from collections.abc import Mapping
from enum import Enum, unique
from typing import Any

from permref.report.contents import Finding, Severity

_USE_PERMP = "Compute equation (1), as permref.permp does, or use the valid (b+1)/(m+1)."
_CORRECT = "Report (b+1)/(m+1); --out FILE adds it to the table."
_RESTORE = "Restore the file, or build it again. A spreadsheet keeps only 15 digits when it saves."


class FindingKind(Enum):
    def __init__(self, meaning: str, fix: str | None = None) -> None:
        self.meaning, self.fix = meaning, fix

    @property
    def code(self) -> str:
        return self.name.lower()

    def found(
        self,
        severity: Severity,
        message: str,
        evidence: Mapping[str, Any] | None = None,
        reproducer: str | None = None,
    ) -> Finding:
        return Finding(self.code, severity, message, evidence or {}, reproducer, self.fix)


@unique
class CheckCode(FindingKind):
    """Of `check`."""

    NAN_P = "NaN for a valid input."
    NEGATIVE_P = "A negative p-value."
    ZERO_P = "Zero, where a double can hold the right value."
    P_ABOVE_ONE = "A p-value above 1."
    TOO_SMALL = "Too small, and so anti-conservative."
    TOO_LARGE = "Too large, and so conservative."
    UNDERFLOW_ZERO = (
        "Zero, where the right value is below the range of doubles.",
        "Return the smallest positive double, or offer the logarithm.",
    )
    NEAR_UNDERFLOW = "Digits are lost below 1e-270, where intermediate results underflow."
    ROUNDED_ABOVE_ONE = ("Above 1 by no more than rounding error.", "Cap the result at 1.")
    NOT_MONOTONE = "The p-value falls as b rises."
    USES_ESTIMATE = ("It computes b/m.", _USE_PERMP)
    USES_B_PLUS_1_OVER_M = ("It computes (b+1)/m.", _USE_PERMP)
    USES_B_OVER_M_PLUS_1 = ("It computes b/(m+1).", _USE_PERMP)
    USES_UPPER_BOUND = (
        "It computes (b+1)/(m+1), which is valid but conservative.",
        "If that is meant, check it with --formula upper_bound.",
    )
    USES_INTEGRAL = (
        "It computes equation (2), which is far from (1) once m nears the total.",
        "Use equation (1) at every total, or check with --formula integral.",
    )
    USES_EXACT = ("It computes equation (1).", "Check it with --formula exact.")
    TOTAL_OFF_BY_ONE = (
        "The total is off by one.",
        "The total counts the observed labelling: it is m_t + 1, and k runs from 1 to the total.",
    )
    TOTAL_FACTOR_OF_TWO = (
        "The total is doubled or halved.",
        "Use the total as given; any two-sided symmetry is already in it.",
    )
    B_OFF_BY_ONE = ("b is off by one.", "F(b) is P(X <= b), not P(X < b).")
    M_OFF_BY_ONE = ("m is off by one.", "m leaves out the observed data.")
    INTEGRAL_SCALED_TWICE = (
        "The integral that equation (2) subtracts is multiplied by its range, 1/(2 total).",
        "Subtract the integral as it is.",
    )
    FLOAT32 = ("The results are single precision.", "Compute in doubles.")
    ROUNDED_OUTPUT = ("The results are rounded.", "Return all 17 digits.")
    FLOOR = ("Small results are raised to a floor.", "Remove the floor.")
    CANCELLATION = (
        "Small results are the difference of nearly equal numbers.",
        "Add positive terms instead of subtracting from (b+1)/(m+1) or from 1.",
    )
    TIES_IGNORED = (
        "Tied data are referred to the distribution of ranks without ties.",
        "Count the relabellings of the midranks themselves, or refuse tied data.",
    )
    STRICT_INEQUALITY = (
        "Relabellings that tie with the data are left out.",
        "Count every relabelling that is at least as extreme: >=, not >.",
    )
    MID_P = (
        "Relabellings that tie with the data count as half.",
        "Count them in full. A mid-p can reject more often than alpha, so make it an option.",
    )
    TIES_LOST_TO_ROUNDING = (
        "Relabellings that tie with the data are parted from them by rounding.",
        "Scale the data to whole numbers and compare sums, or compare with a tolerance.",
    )
    DEPENDS_ON_OFFSET = (
        "Distinct statistics are taken for ties when the data share a large offset.",
        "Centre the data first. A tolerance that is relative to the raw sums is then far too wide.",
    )
    DIFFERENCES_ROUNDED = (
        "Ties between differences are lost, because x - y is taken in doubles.",
        "Round the differences to the data's decimal places before ranking them.",
    )
    NORMAL_APPROXIMATION = (
        "A normal or t curve stands in for the count.",
        "Ask for the exact method. Where there is none, the result should say that it is "
        "approximate.",
    )
    SAMPLED = (
        "The relabellings are sampled, not counted.",
        "Ask for the exact method. For a test that is meant to sample, use `permref audit`.",
    )
    SMALLER_TAIL = (
        "The side is chosen after seeing the data.",
        "Double the smaller tail, or fix the side beforehand.",
    )
    ZEROS_GIVEN_A_SIGN = (
        "Zero differences are counted on one side.",
        "Drop them, before ranking or after.",
    )
    TWO_SIDED_CONVENTION = "It uses the other two-sided convention."
    ZEROS_CONVENTION = "It uses the other convention for zeros."
    OTHER_ALTERNATIVE = "It tests another alternative."
    OTHER_STATISTIC = "It is the exact test of another statistic."
    METHOD_SWITCH = "The method changes at a threshold."
    SEARCH_FAILURE = "The search found a wrong answer, and made it small."
    CASES_SKIPPED = (
        "Cases were left unasked: time ran out, or their kind had only hung or died.",
        "Raise --time-budget, or state the target's range with --max-total and --max-m.",
    )
    BEYOND_TYPES = "Cases were left unasked: R cannot hold their total."
    TOO_FEW_ANSWERS = "Too little was answered for a pass."
    NOT_COMPARED = (
        "Cases that were answered in the baseline were not asked.",
        "Raise --time-budget, and use the baseline's --max-total, --max-m, --search and --seed, "
        "or all of its file's rows. If fewer cases are meant, save a new baseline.",
    )
    REGRESSION = "Cases are worse than in the baseline."
    IMPROVED = ("Cases that failed in the baseline are now right.", "Save a new baseline.")


@unique
class AuditCode(FindingKind):
    """Of `audit`."""

    ZERO_P = "A p-value of zero."
    NEGATIVE_P = "A negative p-value."
    P_ABOVE_ONE = "A p-value above 1."
    INFLATED_SIZE = "The error rate under the null is proved above alpha."
    WRONG_TAIL = "A one-sided test is proved to reject when the effect is on the other side."
    USES_ESTIMATE = (
        "The p-values are b/m.",
        "Count the observed data among the permutations: p = (b+1)/(m+1).",
    )
    USES_B_PLUS_1_OVER_M = ("The p-values are (b+1)/m.", "Divide by m + 1.")
    ROUNDED_OUTPUT = (
        "The p-values are rounded.",
        "Return every digit, and round only what is printed.",
    )
    TAIL_NOT_DOUBLED = (
        "The p-value is that of whichever tail the data favour.",
        "Double it and cap it at 1, or compare absolute values. If it is meant as one-sided, "
        "choose the side before seeing the data.",
    )
    DOUBLED_WITHOUT_CAP = ("The smaller tail is doubled, and not capped.", "Cap the result at 1.")
    STRUCTURE_IGNORED = "The p-value does not depend on the strata, clusters or covariates."
    NOT_ADJUSTED = (
        "The p-values do not allow for the number of outcomes.",
        "Adjust them over all outcomes, or audit them with --outcomes raw.",
    )
    COUNT_IN_STEPS = (
        "The count moves in steps: it was doubled before adding 1, or workers repeat their draws.",
        "Give each worker its own random stream.",
    )
    FLOORED_COUNT = (
        "A count of zero is raised to one, as in max(b, 1)/m.",
        "Add 1 to every count, and not only to zero: p = (b+1)/(m+1).",
    )
    WRONG_DENOMINATOR = (
        "The count is divided by more draws than were made.",
        "Divide by the number of draws that were made.",
    )
    WRONG_RELABELLING = "The draws are not uniform over the relabellings that the design allows."
    STATISTICS_DIFFER = (
        "The data and the draws get different statistics.",
        "Compute the observed statistic and the drawn ones by the same function.",
    )
    DRAWS_REPEAT = (
        "The draws repeat, or depend on each other.",
        "Make a fresh shuffle for every draw, and seed the generator once, outside the loop.",
    )
    OUTCOMES_MISORDERED = (
        "The p-values come back in another order than the outcomes.",
        "Undo any sorting by the inverse order: result[order] = sorted_values.",
    )
    TIES_NOT_COUNTED = (
        "Relabellings that tie with the observed statistic are not counted as extreme.",
        "Count statistics >= the observed one, with a small relative tolerance.",
    )
    DEGENERATE_SIGNIFICANT = (
        "All-equal data give a small p-value, as when a NaN statistic counts as extreme.",
        "Return 1, or raise an error, when the statistic is undefined or the data do not vary.",
    )
    FLAT_OUTCOME_SPOILS_OTHERS = (
        "An outcome that never varies changes the p-values of the others, or costs them theirs.",
        "Keep undefined statistics out of any maximum or ranking, and give that outcome 1 or NaN.",
    )
    SHIFT_OR_SCALE_MATTERS = (
        "A shift or scale changes the p-value of data without ties.",
        "Unless the statistic is meant to depend on the units, make any tolerance relative.",
    )
    CONSTANT_P = (
        "The p-value is the same for all data.",
        "Look at the comparison of each drawn statistic with the observed one: it always gives "
        "the same result.",
    )
    FITTED_TAIL = (
        "The p-values are on no grid, and reach far below 1/(m+1): a curve is fitted to the draws.",
        "Count the draws, as (b+1)/(m+1). Use a fitted curve only where it is shown to fit the "
        "tail.",
    )
    NO_RESPONSE = (
        "The p-value responds to no effect that was tried.",
        "Check that the observed statistic comes from the data as given, and that the labels are "
        "shuffled apart from the values.",
    )
    TOO_FEW_ANSWERS = "Too little was answered for a pass."
    WRONG_LENGTH = (
        "A reply that does not hold one p-value for each outcome.",
        "Return a p-value for each column, in order, with NaN for any that cannot be tested.",
    )
    NAN_P = "NaN for ordinary data."
    UNDERFLOW_ZERO = (
        "Zero, where the right value is below the range of doubles.",
        "Return the smallest positive double, or offer the logarithm.",
    )
    ROUNDED_ABOVE_ONE = ("Above 1 by no more than rounding error.", "Cap the result at 1.")
    NONFINITE_SIGNIFICANT = (
        "Data that hold a NaN or an infinity give a small p-value.",
        "Refuse such data, or return NaN. Every comparison with NaN is false, so no draw is "
        "counted.",
    )
    ZERO_FOR_GROUP_OF_ONE = (
        "A test of several outcomes gives p = 0 when a group holds one value.",
        "Refuse such data, or return NaN where the statistic is undefined.",
    )
    MID_P = (
        "Ties count half. Where they are common, the true size can reach twice alpha.",
        "Count ties in full if the test must hold its level.",
    )
    TIES_LOST_TO_ROUNDING = (
        "A shift or scale changes the p-value only when statistics tie.",
        "Centre the data, and compare with a tolerance relative to their size.",
    )
    TOO_CONSERVATIVE = (
        "It rejects far less often than its formula predicts, and so loses power.",
        "Look for a p-value that is doubled twice, a wide tolerance, a coarse statistic, or a "
        "shuffle that does not match the design.",
    )
    NO_POWER = (
        "Fully separated groups do not give a small p-value.",
        "Check that the data are shuffled, and the direction of the comparison.",
    )
    ONE_TAIL_ONLY = (
        "A test audited as two-sided finds an effect in one direction only.",
        "Use an absolute statistic, or audit it with --alternative.",
    )
    FAILS_ON_LARGE_SAMPLES = (
        "Large samples get no p-value, or a useless one, while small ones are served.",
        "Look for an overflow in the number of possible permutations.",
    )
    LAW_MISMATCH = (
        "The p-values are not those of a permutation test of the declared statistic.",
        "Check the shuffle, the random streams, the tail, and that --statistic is the right one.",
    )
    RESUME_UNCONFIRMED = (
        "The run went on from a checkpoint, but could not confirm that the target is unchanged.",
        "If the target has changed since, delete the checkpoint. Make it obey its seed.",
    )
    CHECKPOINT_NOT_SAVED = "The checkpoint could not be written."
    FORMULA = "The formula and the effective m, as the p-values show them."
    UNEQUAL_SPREAD = "How often it rejects groups with equal means and unequal spreads."
    SAMPLING = "Whether draws are made with replacement, as their law shows."
    DEGENERATE_REFUSED = "Degenerate or tiny data get no p-value."
    SEED_IGNORED = "Different seeds give one p-value."
    NOT_REPEATABLE = "One seed gives different p-values."
    RESUMED = "The run went on from a checkpoint, after asking again."
    ONE_CORE = (
        "The simulation's answers did not repeat, as when copies of a target disturb each other, "
        "so it was run again on one core."
    )


@unique
class TargetCode(FindingKind):
    """How a target ran, in `check` and `audit`."""

    TARGET_REFUSED = "The target raised an error or gave no value."
    TARGET_RUBBISH = (
        "The target returned something other than one number.",
        "Return the p-value alone. A program must print one number a line.",
    )
    TARGET_TIMED_OUT = (
        "A call ran past the time limit.",
        "Raise --time-limit. A program must flush its output after each line.",
    )
    TARGET_ASKED_AGAIN = "A call ran past the time limit, but not when it was made again."
    TARGET_DIED = "The target's process ended during a call."
    TARGET_OUT_OF_MEMORY = ("A call asked for more than the memory cap.", "Raise --memory-limit.")
    TARGET_OUT_OF_STEP = (
        "A program printed more numbers than it was asked for.",
        "Print one line of numbers for each question, and send anything else to standard error.",
    )
    LIMIT_NOT_ENFORCED = (
        "The time limit or the memory cap could not be enforced.",
        "Give the target as file.py:name, so that it runs in a child process.",
    )
    TARGET_CHATTER = "The target printed text, which was ignored."


@unique
class InspectCode(FindingKind):
    """Of `inspect`."""

    ZERO_P = ("P-values of zero.", _CORRECT)
    PRINTED_ZERO = (
        "Zeros that may come of rounding or underflow.",
        "Report a bound, such as p < 0.001, in place of each zero.",
    )
    IMPOSSIBLE_P = "P-values below 0 or above 1."
    USES_ESTIMATE = ("The p-values leave out the observed data.", _CORRECT)
    MID_P = "Ties count half, which understates p; the file cannot undo that."
    FORMULA = "The formula and m, as the values show them."
    HALF_COUNT = ("The observed data count half, which halves the smallest p-value.", _CORRECT)
    EXACT_TEST = "The values look like an exact test's, which draws nothing."
    LAYOUT = "The headings are those of a well-known program."
    AMBIGUOUS = "The values fit more than one reading."
    NO_FIT = "The values fit no permutation formula."
    MISSING_VALUES = "Some cells are empty, or give only a bound."
    NO_P_VALUE_COLUMN = ("No column holds p-values.", "Name the column with --column.")
    FILE_NOTE = "A choice made in reading or writing the file."


@unique
class TableCode(FindingKind):
    """Of `table verify`."""

    ALTERED_ROW = ("A row differs from its recomputed value.", _RESTORE)
    ALTERED_FILE = ("A table is missing, or its rows or bytes are not the manifest's.", _RESTORE)


@unique
class ValidateCode(FindingKind):
    """Of `validate`."""

    OWN_CHECK_FAILED = "One of permref's own values or predictions is wrong."
    OTHER_SOFTWARE = "A result for other software; no failure of ours."
    STEP_SKIPPED = "A step needs software that is not installed."


BY_COMMAND: dict[str, list[FindingKind]] = {
    "check": [*CheckCode],
    "audit": [*AuditCode],
    "check and audit": [*TargetCode],
    "inspect": [*InspectCode],
    "table verify and validate": [*TableCode, *ValidateCode],
}
