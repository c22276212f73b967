"""The manual keeps up with the product: its links resolve, and it lists every coded refusal."""

import ast
import re
from pathlib import Path

from groundstation.commands._remedies import REMEDIES as TERMINAL_REMEDIES
from groundstation.errors import UNCODED
from groundstation.runs.result import WOULD_PASS
from groundstation.upload.request import OVERRIDES
from groundstation.web.remedies import REMEDIES as APP_REMEDIES
from synth.errors import DesignError

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def calls_in_the_source():
    for package in ("groundstation", "synth"):
        for file in (ROOT / package).rglob("*.py"):
            nodes = ast.walk(ast.parse(file.read_text("utf-8")))
            yield from (node for node in nodes if isinstance(node, ast.Call))


def literals(nodes):
    return {node.value for node in nodes if isinstance(node, ast.Constant)}


def test_each_coded_reason_and_each_gate_has_an_entry_on_the_page_of_refusals():
    codes = {WOULD_PASS, DesignError().code, *TERMINAL_REMEDIES, *APP_REMEDIES}
    gates = set(OVERRIDES)
    for call in calls_in_the_source():
        called = ast.unparse(call.func)
        codes |= literals(keyword.value for keyword in call.keywords if keyword.arg == "code")
        if called == "Reason":
            codes |= literals(call.args[1:2])
        if called in ("keeper.require", "GateClosed"):
            gates |= literals(call.args[:1])

    page = prose(ROOT / "docs" / "refusals.md")
    last_cells = " ".join(re.findall(r"([^|\n]*)\|$", page, re.M))
    assert set(re.findall(r"`(\w+)`", last_cells)) == codes - {UNCODED}
    assert set(re.findall(r'"The (\w+) gate is shut"', page)) == gates


def test_every_link_and_anchor_resolves():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert not broken
