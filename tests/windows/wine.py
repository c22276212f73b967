"""A real Windows Python under Wine, with this checkout installed in a folder with an awkward name.

It is kept in the user's cache folder, until the lock file changes.
"""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from packaging.requirements import Requirement

from tests.windows.forwarder import forwarder

ROOT = Path(__file__).parents[2]
LOCK = ROOT / "requirements-dev.lock"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rolltune-wine"
DRIVE = CACHE / "prefix" / "drive_c"
FOLDER = DRIVE / "Vols d'été"
PYTHON_VERSION = "3.11"
MARKERS = {"sys_platform": "win32", "python_full_version": f"{PYTHON_VERSION}.0"}
TOOLS = {
    "wine": "Install 64-bit Wine: on Debian or Ubuntu, `apt install wine wine64`.",
    "micromamba": "It fetches the Windows Python. Install it as mamba's manual describes.",
    "git": "It lists the files to test. Install it with your package manager.",
}


def on_windows(path):
    return "C:\\" + "\\".join(path.relative_to(DRIVE).parts)


def environment():
    python = DRIVE / "Python"
    kept = ("HOME", "PATH", "USER", "ROLLTUNE_OUTSIDE_LOGS")
    return {name: os.environ[name] for name in kept if name in os.environ} | {
        "LC_ALL": "C.UTF-8",  # for file names; the Windows code page is still 1252
        "WINEPREFIX": str(DRIVE.parent),
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
        "WINEDEBUG": "-all",
        # NumPy needs more of the C runtime than Wine's own has. Mono and Gecko are not wanted.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe=",
        "WINEPATH": ";".join(
            map(on_windows, [FOLDER / ".venv" / "Scripts", python, python / "Library" / "bin"])
        ),
    }


def start(*words, **variables):
    """Through pipes, since Windows Python cannot start with a Unix file as a standard stream."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    command = ["wine", *map(str, words)]
    process = subprocess.Popen(command, cwd=FOLDER, env=environment() | variables, **pipes)
    process.stdin.close()
    return process


def run(*words):
    """Passes its output on as it comes, and gives its exit status."""
    with start(*words) as process:
        while output := process.stdout.read1():
            print(output.decode("cp1252", "replace"), end="", flush=True)
    return process.returncode


def require(*words):
    if run(*words):
        raise SystemExit(f"This failed under Wine: {' '.join(words)}")


def start_wine():
    """Apart from any command, whose pipes Wine's services would otherwise keep open."""
    DRIVE.parent.mkdir(parents=True, exist_ok=True)
    quietly = {"env": environment(), "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run(["wineserver", "--persistent"], **quietly)
    subprocess.run(["wine", "winecfg", "-v", "win10"], check=True, **quietly)


def download_wheels(folder):
    """With this system's pip, which knows its package index, but not the markers of Windows."""
    locked = map(Requirement, LOCK.read_text().splitlines())
    wanted = [
        f"{r.name}{r.specifier}" for r in locked if not r.marker or r.marker.evaluate(MARKERS)
    ]
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--dest", folder]
    target = ["--platform", "win_amd64", "--python-version", PYTHON_VERSION]
    subprocess.run([*pip, *target, *wanted], check=True)


def install_python():
    python = DRIVE / "Python"
    create = ["micromamba", "create", "--yes", "--quiet", "--prefix", python]
    source = ["--platform", "win-64", "--override-channels", "--channel", "conda-forge"]
    subprocess.run([*create, *source, f"python={PYTHON_VERSION}"], check=True)
    # Wine would take this for Lib. It holds only a pip that was laid out for Unix.
    shutil.rmtree(python / "lib", ignore_errors=True)
    # Wheels written in Rust take their random numbers from a library that Wine 8 lacks.
    library = DRIVE / "windows" / "system32" / "bcryptprimitives.dll"
    if not library.exists():
        library.write_bytes(forwarder(library.name, "ProcessPrng", "advapi32.SystemFunction036"))


def copy_checkout():
    """The files as they are now, committed or not."""
    for entry in FOLDER.iterdir():
        if entry.name != ".venv":
            shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, FOLDER / name)


def pip_install(*words):
    offline = ["--no-index", "--find-links", on_windows(DRIVE / "wheels")]
    require("python", "-m", "pip", "install", "--quiet", *offline, *words)


@contextmanager
def windows():
    for tool, remedy in TOOLS.items():
        if not shutil.which(tool):
            raise SystemExit(f"The Windows tests need {tool}. {remedy}")
    installed = CACHE / LOCK.name
    is_set_up = installed.exists() and installed.read_bytes() == LOCK.read_bytes()
    if not is_set_up:
        print(f"Setting up Windows Python in {CACHE}. This takes some minutes.", flush=True)
        shutil.rmtree(CACHE, ignore_errors=True)
    try:
        start_wine()
        FOLDER.mkdir(exist_ok=True)
        copy_checkout()
        if not is_set_up:
            install_python()
            download_wheels(DRIVE / "wheels")
            require(on_windows(DRIVE / "Python" / "python.exe"), "-m", "venv", ".venv")
            pip_install("-r", LOCK.name)
            shutil.copyfile(LOCK, installed)
        pip_install("--no-deps", ".")
        yield
    finally:
        subprocess.run(["wineserver", "--kill"], env=environment())  # that of this prefix alone
