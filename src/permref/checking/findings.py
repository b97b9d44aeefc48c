"""The finding codes of `check`."""

from permref.report.codes import CheckCode

SYMPTOMS = {
    "nan": CheckCode.NAN_P,
    "negative": CheckCode.NEGATIVE_P,
    "zero": CheckCode.ZERO_P,
    "above_one": CheckCode.P_ABOVE_ONE,
    "too_small": CheckCode.TOO_SMALL,
    "too_large": CheckCode.TOO_LARGE,
    "underflow_zero": CheckCode.UNDERFLOW_ZERO,
    "near_underflow": CheckCode.NEAR_UNDERFLOW,
    "rounded_above_one": CheckCode.ROUNDED_ABOVE_ONE,
    "differences_rounded": CheckCode.DIFFERENCES_ROUNDED,
}
