"""The parts that null data are built from: units, distributions, effects and outcomes.

Each part has an `id`, which seeds its random numbers and keys checkpoints, and so never changes.
Reports print its `label`, which may be reworded freely.
"""
