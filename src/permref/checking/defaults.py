"""The defaults of `check`, apart from its code so that the command's help loads at once."""

FORMULA = "exact"
RTOL = 1e-9
SECONDS_PER_CALL = 5.0
SECONDS_IN_ALL = 60.0
