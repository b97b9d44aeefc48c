"""The finding codes of the null simulation and of the run. Each probe has its own."""

from permref.report import FindingKind

IMPOSSIBLE = {
    "zero": FindingKind("zero_p", "A p-value of zero."),
    "negative": FindingKind("negative_p", "A negative p-value."),
    "above_one": FindingKind("p_above_one", "A p-value above 1."),
}
ROUNDED_ABOVE_ONE = FindingKind(
    "rounded_above_one", "Above 1 by no more than rounding error.", "Cap the result at 1."
)
NAN = FindingKind("nan_p", "NaN for ordinary data.")
WRONG_LENGTH = FindingKind(
    "wrong_length",
    "A reply that does not hold one p-value for each outcome.",
    "Return a p-value for each column, in order, with NaN for any that cannot be tested.",
)
INFLATED = FindingKind("inflated_size", "The error rate under the null is proved above alpha.")
WRONG_TAIL = FindingKind(
    "wrong_tail", "A one-sided test is proved to reject when the effect is on the other side."
)
TOO_FEW = FindingKind("too_few_answers", "Too little was answered for a pass.")
RESUMED = FindingKind("resumed", "The run went on from a checkpoint, after asking again.")
UNCONFIRMED = FindingKind(
    "resume_unconfirmed",
    "The run went on from a checkpoint, but could not confirm that the target is unchanged.",
    "If the target has changed since, delete the checkpoint. Make it obey its seed.",
)
NOT_SAVED = FindingKind("checkpoint_not_saved", "The checkpoint could not be written.")
ONE_CORE = FindingKind(
    "one_core",
    "The simulation's answers did not repeat, as when copies of a target disturb each other, so it "
    "was run again on one core.",
)

# Warnings of missing evidence, or of the machine. --strict makes errors of all the others.
NOT_FRAGILITY = (TOO_FEW.code, UNCONFIRMED.code, NOT_SAVED.code)
