"""check: an implementation of a formula against the certified values."""
