"""`permref check`: an implementation's answers against the certified values.

`check.py` reads the options and chooses a `Family` of cases (`family.py`), which is either
`formulas/` or `data/`. Everything else serves both. `run.py` gets the answers from a program
(`asking.py`) or a file (`answer_files.py`), judges each one (`judgement.py`), and looks for the
causes of the wrong ones (`diagnosis.py`, `switches.py`). `coverage.py` says whether enough was
answered for a pass, and `baseline.py` whether anything got worse. All of these return values, and
`report/` puts them into words.
"""
