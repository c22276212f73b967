from pathlib import Path

from tests.support.strict_json import strict


def test_inspect_and_export(rolltune, bin_log):
    signals = strict(rolltune("inspect", bin_log, "--json").stdout)["signals"]
    assert [round(signals[name]["rate_hz"]) for name in ("roll", "roll_rate", "aileron")] == [
        25,
        50,
        25,
    ]
    assert "AETR.Ail" in rolltune("inspect", bin_log).stdout
    assert rolltune("export", bin_log, "--out", "plain.csv").exit_code == 0
    assert (
        Path("plain.csv")
        .read_text()
        .startswith("time_s,roll_rad,roll_rate_rad_s,aileron,airspeed_m_s")
    )
    assert "never altered" in rolltune("export", "plain.csv", "--out", "./plain.csv").stderr
