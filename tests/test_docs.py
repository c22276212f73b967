"""The manual keeps up with the product: its links resolve, and it lists every coded refusal."""

import ast
import re
from pathlib import Path

from groundstation.commands._remedies import REMEDIES as TERMINAL_REMEDIES
from groundstation.errors import UNCODED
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


def codes_and_gates_in_the_source():
    files = [*(ROOT / "groundstation").rglob("*.py"), *(ROOT / "synth").rglob("*.py")]
    modules = [ast.parse(file.read_text("utf-8")) for file in files]
    codes, gates, constants = [], [], {}
    for module in modules:
        for node in module.body:
            if isinstance(node, ast.Assign):
                constants[ast.unparse(node.targets[0])] = node.value
        for call in (node for node in ast.walk(module) if isinstance(node, ast.Call)):
            codes += [keyword.value for keyword in call.keywords if keyword.arg == "code"]
            if isinstance(call.func, ast.Name) and call.func.id == "Reason":
                codes += call.args[1:2]
            if isinstance(call.func, ast.Attribute) and ast.unparse(call.func) == "keeper.require":
                gates += call.args[:1]

    def strings(nodes):
        values = (constants.get(ast.unparse(node), node) for node in nodes)
        return {value.value for value in values if isinstance(value, ast.Constant)}

    return strings(codes), strings(gates)


def test_each_coded_reason_and_each_gate_has_an_entry_on_the_page_of_refusals():
    codes, gates = codes_and_gates_in_the_source()
    assert {"wobble", "would_pass", "no_rudder"} <= codes, "the search has lost its way"
    codes |= {DesignError().code, *TERMINAL_REMEDIES, *APP_REMEDIES}
    # A summary's next step has a code too, but refuses nothing.
    refusals = {code for code in codes - {UNCODED} if not code.startswith("next_")}

    page = prose(ROOT / "docs" / "refusals.md")
    last_cells = " ".join(re.findall(r"([^|\n]*)\|$", page, re.M))
    assert refusals - set(re.findall(r"`(\w+)`", last_cells)) == set()
    assert gates == set(OVERRIDES) == set(re.findall(r'"The (\w+) gate is shut"', page))


def test_every_link_and_anchor_resolves():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert not broken
