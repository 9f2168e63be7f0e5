"""An earlier commit's package, for a benchmark to run beside today's."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

RELEASE = "c1d9f71"
ROOT = Path(__file__).resolve().parents[2]


def environment_of(commit: str, scratch: Path) -> dict[str, str]:
    """The variables under which Python, outside the checkout's root, imports it as it was then."""
    done = subprocess.run(["git", "archive", commit, "rcpsp_dist"], cwd=ROOT, capture_output=True)
    if done.returncode:
        sys.exit(f"error: the baseline is commit {commit}: {done.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(scratch / "baseline", filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", scratch / "baseline"], check=True)
    return os.environ | {"PYTHONPATH": str(scratch / "baseline")}
