"""Which mistakes an audit names, and whether it is right to."""

from validation.causes.mistakes import KNOWN_CODES

RIGHTLY_NAMED, ONE_OF_TWO = "rightly named", "one of two named"
UNNAMED, MISNAMED = "unnamed", "misnamed"
NAMINGS = (RIGHTLY_NAMED, ONE_OF_TWO, UNNAMED, MISNAMED)


def named_codes(findings, behaves_as):
    """The mistakes of the matched model, the causes of errors, and mistakes found directly."""
    named = set(behaves_as["mistakes"] if behaves_as else ())
    for finding in findings:
        if finding.severity == "error" and finding.symptom_of:
            named.add(finding.symptom_of)
        if finding.severity in ("error", "warning") and finding.code in KNOWN_CODES:
            named.add(finding.code)
    return named


def naming(subject, named):
    if not named:
        return UNNAMED
    if not named <= subject.true_codes:
        return MISNAMED
    return RIGHTLY_NAMED if all(named & one.true_codes for one in subject.mistakes) else ONE_OF_TWO
