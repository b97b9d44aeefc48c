"""Importance sampling: null data are spent where the target rejects, and weighted back."""
