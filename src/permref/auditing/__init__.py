"""`permref audit`: is a permutation test valid?

`audit.py` checks the options, and `run.py` gives the order of work. A design, in `designs/`, says
what the target's arguments look like, and `scenarios.py` plans null data for it. `comparison.py`
finds which of the `models/` it behaves as, `probes/` ask about chosen data, and `simulation/`
counts errors on the null data. `causes.py` verifies what explains those, `diagnosis.py` reaches a
verdict, and `report/` puts all of that into words. See docs/architecture.md.
"""
