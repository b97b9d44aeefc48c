"""Reading an audit's report."""

import json

SYMPTOMS = {"zero_p", "negative_p", "p_above_one", "inflated_size", "wrong_tail"}


def codes(report, severity="error"):
    return {finding.code for finding in report.findings if finding.severity == severity}


def finding(report, code):
    return next(one for one in report.findings if one.code == code)


def assert_fails_for(report, cause):
    """The report fails, names that cause and no other, leads with it, and gives no stray fix."""
    assert report.verdict == "fail"
    assert codes(report) - SYMPTOMS == ({cause} if cause else set())
    assert report.findings[0].code == cause or not cause
    errors = [one for one in report.findings if one.severity == "error"]
    assert all(one.reproducer for one in errors)
    assert not any(one.fix for one in errors if one.code in SYMPTOMS - {"wrong_tail"})
    json.dumps(report.to_dict(), allow_nan=False)
