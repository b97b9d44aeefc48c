"""`permref audit`: is a permutation test valid?

`audit.py` checks the options, and `run.py` gives the order of work. A design, in `designs/`, says
what the target's arguments look like, and `scenarios.py` plans null data for it. `probes/` ask
about chosen data, and `simulation/` counts errors on the null data. `diagnosis.py` matches what was
proved with its causes, and `report/` puts all of that into words. See docs/architecture.md.
"""
