"""Sound and faulty permutation tests, for the study of the causes that `audit` names.

They are written apart from the audit's reference models, and import nothing from permref.

    from validation.causes import SUBJECTS

    subject = SUBJECTS["two-sample: Welch's t, absolute; b/m"]
    audit(subject.target, **subject.options)
"""

from validation.causes.crossing import FAULTY, SOUND, SUBJECTS

__all__ = ["FAULTY", "SOUND", "SUBJECTS"]
