import subprocess
import sys

import pytest

from groundstation.commands._shell import command_line

WORDS = ["plain", "my flights/été", "pilot's", "a&b (2)", "$HOME", "%PATH%", "a,b;c", "x y\\", ""]


def test_the_shell_hands_over_each_word_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setenv("PROMPT", "$P$G")  # on Windows, the shell below is cmd.exe
    (tmp_path / "echo.py").write_text("import sys; print(ascii(sys.argv[1:]))")
    line = command_line(sys.executable, "echo.py", *WORDS)
    said = subprocess.check_output(line, shell=True, cwd=tmp_path, text=True)
    assert said.strip() == ascii(WORDS)


@pytest.mark.parametrize(
    ("word", "in_cmd", "in_powershell"),
    [
        (r"C:\runs\été-1", r"C:\runs\été-1", r"C:\runs\été-1"),
        (r"my runs\pilot's", '"my runs\\pilot\'s"', '"my runs\\pilot\'s"'),
        ("1,0.02", '"1,0.02"', '"1,0.02"'),
        ("pilot's $5", '"pilot\'s $5"', "'pilot''s $5'"),
        ("a%b%c", '"a"%"b"%"c"', '"a%b%c"'),
    ],
)
def test_quoting_for_the_two_shells_of_windows(monkeypatch, word, in_cmd, in_powershell):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setenv("PROMPT", "$P$G")
    assert command_line("rolltune", word) == f"rolltune {in_cmd}"
    monkeypatch.delenv("PROMPT")
    assert command_line("rolltune", word) == f"rolltune {in_powershell}"
