"""The finding codes of the null simulation and of the run. Each probe has its own."""

from permref.report.codes import AuditCode

IMPOSSIBLE = {
    "zero": AuditCode.ZERO_P,
    "negative": AuditCode.NEGATIVE_P,
    "above_one": AuditCode.P_ABOVE_ONE,
}

# Warnings of missing evidence, or of the machine. --strict makes errors of all the others.
NOT_FRAGILITY = (
    AuditCode.TOO_FEW_ANSWERS.code,
    AuditCode.RESUME_UNCONFIRMED.code,
    AuditCode.CHECKPOINT_NOT_SAVED.code,
)
