from pathlib import Path

CRISP = ("--q", "4,0.1,1", "--r", 4)


def test_text_from_a_log_stays_text(rolltune, bin_log):
    Path(name := "<b>\x1b[2J.bin").write_bytes(
        bin_log.read_bytes().replace(b"(simulated)", b"</script>\x1b[")
    )
    assert "\x1b" not in rolltune("inspect", name).stdout
    rolltune("synth", name, *CRISP, "--out", "run")
    assert "<b>" not in Path("run/report.html").read_text("utf-8")
