"""The defaults of `audit`, apart from it so that the command line starts without NumPy."""

REPLICATES = 1000
TESTS = 30_000
TIME_LIMIT = 10.0
