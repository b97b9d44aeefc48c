"""The parts that null data are built from: units, laws, effects and outcomes."""
