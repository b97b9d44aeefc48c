"""The words and tables of a `check` report.

`summary.py` puts the report together and writes its opening sentences. `findings.py` writes the
findings, with `causes.py` for the words that name a cause. `accuracy.py` makes the tables and the
map of correct digits. The short phrase for each known mistake stands beside its definition.
"""
