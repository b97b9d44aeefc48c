import json
import shutil
from importlib.resources import files
from xml.etree import ElementTree

import jsonschema
import pandas as pd
import pytest

from permref import audit, check, inspect_results
from permref.report.junit import junit_xml
from permref.report.terminal import print_report
from permref.tables.export import as_latex
from tests.auditing.permutation_tests import FAULTY

SCHEMA = json.loads(files("permref").joinpath("report.schema.json").read_text())
BROKEN_NUMBERS = """() => {
  const broken = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    for (const match of texts.currentNode.data.matchAll(/-?\\d[\\d.,]*(e-?)?\\d+/g)) {
      const range = new Range();
      range.setStart(texts.currentNode, match.index);
      range.setEnd(texts.currentNode, match.index + match[0].length);
      if (new Set([...range.getClientRects()].map(one => one.top)).size > 1) broken.push(match[0]);
    }
  }
  return broken;
}"""
HOSTILE = (
    "<script>document.title='run'</script><img src=//x> {{7*7}} $\\frac$ \x1b[2J\x00 ]]>{line}"
)


@pytest.fixture(scope="module")
def reports():
    def formula(b, m, total):
        if b == 2:
            raise ValueError(HOSTILE)
        return b / m if b else float("inf")

    frame = pd.DataFrame({f"p {HOSTILE}": [b / 99 for b in range(80)]})
    return {
        "check": check(formula, max_m=1000),
        "audit": audit(FAULTY["b/m"][0], replicates=60),
        "inspect": inspect_results(frame, column=frame.columns[0]),
        "silent check": check(lambda *_: None, max_m=9),
        "silent audit": audit(lambda *_: None, replicates=5),
        "no columns": inspect_results(pd.DataFrame({"n": [5, 6]})),
    }


def test_json_follows_the_schema(reports):
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    for report in reports.values():
        document = json.loads(json.dumps(report.to_dict(), allow_nan=False))
        jsonschema.validate(document, SCHEMA)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(reports["check"].to_dict() | {"verdict": "pass"}, SCHEMA)


def test_junit_is_well_formed_and_never_green_unless_passed(reports):
    suite = ElementTree.fromstring(junit_xml(reports["check"]))[0]
    errors = sum(finding.severity == "error" for finding in reports["check"].findings)
    assert int(suite.get("failures")) == errors + 1
    assert "<script>" in "".join(suite.itertext())
    assert ElementTree.fromstring(junit_xml(reports["silent check"]))[0].get("errors") == "1"


def test_the_terminal_leads_with_the_cause_and_shows_no_empty_table(reports, capsys):
    print_report(reports["audit"])
    text = capsys.readouterr().out
    parts = ("FAIL", "error: uses_estimate", "Reproduce:", "    zero_p", "answers")
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert "error: zero_p" not in text
    assert max(map(len, text.splitlines())) <= 80
    print_report(reports["silent audit"])
    assert "interval" not in capsys.readouterr().out


def test_latex_keeps_text_as_text():
    assert r"a\_b\%\textbackslash{}x & $1.5 \times 10^{-9}$" in as_latex(
        [{"rule": "a_b%\\x", "size": "1.5e-9"}]
    )


@pytest.mark.needs_program("chromium")
@pytest.mark.needs_module("playwright")
def test_pages_in_a_browser(reports, tmp_path):
    from playwright.sync_api import sync_playwright

    plots = {"check": 1, "audit": 18, "inspect": 1}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, requests = browser.new_page(offline=True), []
        page.on("request", lambda request: requests.append(request.url))
        for name, report in reports.items():
            (tmp_path / "page.html").write_text(report.to_html(), encoding="utf-8")
            page.goto((tmp_path / "page.html").as_uri())
            text = page.inner_text("body")
            assert text.lower().startswith(report.verdict)
            assert page.locator("script").count() == 0
            assert ("<script>" in text) == (name in ("check", "inspect"))
            loaded = page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
            assert loaded == [True] * plots.get(name, 0)
            assert page.locator("main > :first-child img").count() == (name in plots)
            assert page.locator(".symptoms").count() >= (name in plots)
            page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
            for width in (1200, 360):
                page.set_viewport_size({"width": width, "height": 800})
                assert page.evaluate("document.documentElement.scrollWidth") <= width
                assert page.evaluate(BROKEN_NUMBERS) == []
        assert {url.partition(":")[0] for url in requests} <= {"file", "data"}
        page.set_content(reports["inspect"]._repr_html_())
        assert page.frame_locator("iframe").locator("h1").inner_text() == "Fail"
        browser.close()
