import pytest

URL = "http://127.0.0.1:9"
RAY = """
echo "${RAY_API_SERVER_ADDRESS:-} ${RAY_ADDRESS:-}" >addresses
printf '%s\\n' "$@" >arguments
(cd "$6" && find . -type f) >uploaded
"""


def test_the_url_given_wins_and_environments_and_results_stay_at_home(shell):
    wanted = ["study.yaml", "my search/moves.py", "data/outputs/1.sm"]
    unwanted = [".venv/lib/a.py", "env/pyvenv.cfg", "outputs/a/report.html", ".git/config"]
    for name in [*wanted, *unwanted, "old/runs/part.parquet", "old/launches/1.json"]:
        (shell.folder / "a lab" / name).parent.mkdir(parents=True, exist_ok=True)
        (shell.folder / "a lab" / name).touch()
    shell.stand_in("ray", RAY)
    others = {"RAY_ADDRESS": "127.0.0.1:7", "RAY_API_SERVER_ADDRESS": "http://127.0.0.1:7"}
    done = shell.run("submit", URL, "a lab/study.yaml", "s3://lab/one", "--cpus", "4", **others)

    assert done.returncode == 0, done.stderr
    assert shell.lines("addresses") == [f"{URL} "]
    assert shell.lines("arguments")[-5:] == [
        "config/study.yaml",
        *("--out", "s3://lab/one", "--cpus", "4"),
    ]
    uploaded = shell.lines("uploaded")
    assert "./rcpsp_dist/sweep/launch.py" in uploaded
    assert {name for name in uploaded if "/rcpsp_dist/" not in name} == {
        f"./config/{name}" for name in wanted
    }


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ray://127.0.0.1:9", "study.yaml", "/out"], "not the URL of a dashboard"),
        ([URL, "study.yaml", "out"], "OUT must be an absolute path"),
        ([URL, "other.yaml", "/out"], "cannot read other.yaml"),
    ],
)
def test_bad_input_submits_nothing(shell, arguments, cause):
    (shell.folder / "study.yaml").touch()
    shell.stand_in("ray", RAY)
    done = shell.run("submit", *arguments)

    assert (done.returncode, cause in done.stderr) == (2, True)
    assert not (shell.folder / "arguments").exists()


@pytest.mark.parametrize(("flags", "subcommand"), [([], "run"), (["--tune"], "tune")])
def test_it_submits_a_sweep_or_a_tuning(shell, flags, subcommand):
    (shell.folder / "study.yaml").touch()
    shell.stand_in("ray", RAY)
    shell.run("submit", *flags, URL, "study.yaml", "/out")

    assert shell.lines("arguments")[-4:] == [subcommand, "config/study.yaml", "--out", "/out"]
