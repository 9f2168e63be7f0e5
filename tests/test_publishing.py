"""Follows the publishing guide to its compiled paper, on few instances and small budgets."""

import contextlib
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

import rcpsp_dist as rd
from rcpsp_dist.cli import app

ROOT = Path(__file__).resolve().parents[1]
BUDGETS = {"1000": "100", "5000": "200", "50000": "300"}
FEW = [{"set": name, "only": "*1_1"} for name in ("j30", "j120")]


def follow(line):
    program, *words = shlex.split(line)
    if program == "pdflatex":
        done = subprocess.run([program, "-halt-on-error", *words], capture_output=True, input=b"")
        assert done.returncode == 0, done.stdout[-2000:]
    elif words[0] == "run":
        config = yaml.safe_load(Path(words[1]).read_text())
        Path(words[1]).write_text(yaml.safe_dump(config | {"instances": FEW}))
        assert rd.run(words[1], in_process=True).outcome == "done"
    elif words[0] != "download":
        words, target = (words[:-2], words[-1]) if ">" in words else (words, None)
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        if target:
            Path(target).write_text(result.stdout)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_it_ends_in_a_paper_with_nothing_overfull(tmp_path, shared, monkeypatch):
    monkeypatch.setenv("RCPSP_DIST_DATA", str(shared / "data"))
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    guide = (ROOT / "docs" / "publishing.md").read_text()
    guide = re.sub(r"\b\d+\b", lambda number: BUDGETS.get(number[0], number[0]), guide)
    with contextlib.chdir(tmp_path):
        for language, code in re.findall(r"^```(\w+)\n(.*?)^```", guide, re.MULTILINE | re.DOTALL):
            if language == "console":
                for line in code.replace("\\\n", "").splitlines():
                    follow(line)
            else:
                name, _, content = code.partition("\n")
                Path(name[2:]).write_text(content)

    assert not re.search("Overfull|undefined", (tmp_path / "paper.log").read_text("latin-1"))
    written = {path.stem: path.read_text() for path in tmp_path.glob("*.tex")}
    assert re.search(r"Method A.*\\cite\{first\}.*35\.00", written["main"])
    assert re.search("Bold marks the best.*dagger.*of the 600 instances", written["main"])
    assert re.search(r"critical &.*midrule\nILS.*one neighbour", written["ablation"], re.DOTALL)
    assert "All with 300 schedules." in written["appendix"]
    assert re.search(r"\\begin\{longtable\}.*ILS.*j1201\\_1", written["appendix"], re.DOTALL)
