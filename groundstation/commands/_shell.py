"""Commands that are printed for the user to paste, quoted for the user's shell."""

import os
import re
import shlex
import sys
from pathlib import Path

BARE_ON_WINDOWS = re.compile(r"[\w./\\:=-]+")
# PowerShell takes typographic quotes as plain ones.
POWERSHELL_READS_IN_DOUBLE_QUOTES = re.compile('[$`"“”„]')
POWERSHELL_SINGLE_QUOTES = re.compile("['‘’‚‛]")


def command_line(*words: str | Path) -> str:
    """One line that gives the program exactly these words. Print it unwrapped."""
    quote = _quoted_for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(quote(str(word)) for word in words)


def _quoted_for_windows(word: str) -> str:
    """Double quotes suit both cmd.exe and PowerShell, but for the signs that each expands."""
    if BARE_ON_WINDOWS.fullmatch(word):
        return word
    in_cmd = "PROMPT" in os.environ  # cmd.exe sets it, and PowerShell does not
    if not in_cmd and POWERSHELL_READS_IN_DOUBLE_QUOTES.search(word):
        return "'" + POWERSHELL_SINGLE_QUOTES.sub(r"\g<0>\g<0>", word) + "'"
    if in_cmd and word.count("%") > 1:
        # With quotes in it, what stands between two percent signs is no variable's name.
        return "%".join(map(_in_double_quotes, word.split("%")))
    return _in_double_quotes(word)


def _in_double_quotes(text: str) -> str:
    # Backslashes are doubled before a quote, where one would escape it.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""') + '"'
