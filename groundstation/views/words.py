"""A run in words, for the terminal, the web app and the report alike."""

from groundstation.runs.documents import Document

Rows = list[tuple[str, str]]
HEADLINES = {
    "pass": "these gains pass the check",
    "fail": "these gains are not fit to fly",
    "refused": "this flight cannot support gains",
}
MOST_LISTED = 4


def number(value: float | None, spec: str, unit: str = "", otherwise: str = "unbounded") -> str:
    return otherwise if value is None else f"{value:{spec}}{unit}"


def margins_text(margins: Document) -> str:
    if not any(value != 0 for value in margins.values()):
        return "unstable"
    delay_ms = margins["delay_s"] and 1e3 * margins["delay_s"]
    return (
        f"gain {number(margins['gain_db'], '.1f', ' dB')}, "
        f"phase {number(margins['phase_deg'], '.0f', '°')}, delay {number(delay_ms, '.0f', ' ms')}"
    )


def step_text(step: Document) -> str:
    return (
        f"rise {number(step['rise_s'], '.2f', ' s', 'too slow to measure')}, "
        f"overshoot {step['overshoot_percent']:.0f} %, "
        f"settling to 2° {number(step['settling_s'], '.1f', ' s', 'too slow to measure')}"
    )


def _listed(items: list[str]) -> str:
    more = len(items) - MOST_LISTED
    return ", ".join(items[:MOST_LISTED]) + f" and {more} more" * (more > 0)


def gain_rows(result: Document) -> Rows:
    if not result["gains"]:
        return []
    rows = [
        (name, "{:.4f}  (95 %: {:.4f} to {:.4f})".format(gain, *result["gain_intervals"][name]))
        for name, gain in result["gains"].items()
    ]
    weights, response = result["weights"], result["response"]
    chosen = f"{result['preset']} preset" if result["preset"] else "as given"
    q = ", ".join(f"{weight:g}" for weight in weights["q"])
    rows += [
        ("Weights", f"Q = {q}; R = {weights['r']:g} ({chosen}; {result['method']} method)"),
        ("Margins", margins_text(result["margins"])),
        ("Worst case", f"{margins_text(result['worst_margins'])} (a pass needs 6 dB and 45°)"),
    ]
    if "rise_s" in response:
        aileron = (
            f"{response['peak_aileron']:.0%} of travel in that step; saturated for "
            f"{response['saturation']:.0%} of this flight's attitudes"
        )
        rows += [("20° step", step_text(response)), ("Aileron", aileron.replace("%", " %"))]
    return rows


def data_rows(result: Document) -> Rows:
    data, model, rows = result["data"], result["model"], []
    if model:
        rate = model["power"] / model["damping"] / (1 + model["dutch_share"])
        aircraft = (
            f"{57.29578 * rate:.0f}°/s at full aileron; roll mode {1e3 / model['damping']:.0f} ms, "
            f"servo {1e3 * model['servo_lag_s']:.0f} ms, delay {1e3 * model['delay_s']:.0f} ms"
        )
        evidence = (
            f"excitation {data['excitation']:.0f} (needs {data['needed_excitation']:.0f}); "
            f"{100 * data['held_out_fit']:.0f} % of the roll rate predicted on held-out data"
        )
        rows += [("Aircraft", aircraft), ("Evidence", evidence)]
    speed = f"at {data['airspeed_m_s']:.1f} m/s" if data["airspeed_m_s"] else "with no airspeed"
    spans = [f"{a:.0f}–{b:.0f} s" for log in result["logs"] for a, b in log["segments"]]
    if spans:
        rows.append(("Used", f"{data['duration_s']:.0f} s {speed}: {_listed(spans)}"))
    left_out: dict[str, float] = {}
    for log in result["logs"]:
        for reason, seconds in log["left_out_s"].items():
            left_out[reason] = left_out.get(reason, 0) + seconds
    if parts := [f"{reason} {s:.0f} s" for reason, s in left_out.items() if s >= 0.5]:
        rows.append(("Left out", ", ".join(parts)))
    return rows


def notes(result: Document) -> list[str]:
    return [*result["warnings"], *(note for log in result["logs"] for note in log["notes"])]
