"""A report as JUnit XML: a test case for the verdict, and one for each finding."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from permref.report.contents import Contents
from permref.report.text import printable


def junit_xml(report: Contents) -> str:
    name = printable(f"permref {report.command} {report.subject}")
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", name=name)
    verdict = SubElement(suite, "testcase", classname=name, name="verdict")
    if tag := {"fail": "failure", "inconclusive": "error"}.get(report.verdict):
        SubElement(verdict, tag, message=printable(report.summary))
    for number, finding in enumerate(report.findings, start=1):
        case = SubElement(suite, "testcase", classname=name, name=f"{number} {finding.code}")
        if finding.severity == "error":
            body = SubElement(case, "failure", message=printable(finding.message))
        else:
            body = SubElement(case, "system-out")
        parts = (finding.message, finding.reproducer, finding.fix)
        body.text = printable("\n\n".join(filter(None, parts)))
    for attribute, path in (("tests", "*"), ("failures", "*/failure"), ("errors", "*/error")):
        suite.set(attribute, str(len(suite.findall(path))))
    indent(root)
    return tostring(root, "unicode", xml_declaration=True) + "\n"
