"""An earlier release, from git, as a baseline."""

import io
import subprocess
import tarfile
from pathlib import Path

ROOT, RELEASE = Path(__file__).parents[2], "18e2e13"


def extract_release(folder):
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder
