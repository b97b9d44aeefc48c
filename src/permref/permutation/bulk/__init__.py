"""Permutation tests in doubles, on thousands of relabellings at once, for every design.

A `Sample` holds data, a `Shuffle` relabels them, and a `Statistic` scores each relabelling. A
`Tail` and an `Adjustment` then say which of those count. Nothing here is certified: `audit`
compares a target with these tests to within sampling error.
"""
