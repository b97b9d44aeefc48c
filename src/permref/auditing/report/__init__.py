"""An audit in words, tables and plots. No other part of `auditing` writes a sentence of a report.

`assembly.py` builds the `Report` from `wording.py` (the findings), `summary.py` (the verdict),
`rates.py` (the measured error rates) and `plots.py`.
"""
