import re
import shutil

import pytest

import rcpsp_dist as rd

pytestmark = pytest.mark.slow

SHORTER = ["stop.seconds=600", "stop.schedules=200"]


@pytest.fixture
def configs(request):
    return request.config.rootpath / "configs"


def test_the_multi_mode_example_takes_either_kind_and_an_infeasible_instance(configs, tmp_path):
    infeasible = rd.MultiModeInstance(
        [[1, 1]] * 3,
        [[[1], [1]]] * 3,
        [1],
        [[]] * 3,
        "none",
        consumptions=[[[2, 0], [0, 2]]] * 3,
        stocks=[3, 3],
    )
    entry = {"name": "mine", "command": "python3 my_mm_program.py {instance} {seed}", "input": "mm"}
    config = {
        "instances": [infeasible, {"generate": {"jobs": 8, "modes": [1, 3], "stocks": [0, 2]}}],
        "algorithms": entry | {"files": "my_mm_program.py", "folder": configs},
    }
    status = rd.run(config, tmp_path, overrides=SHORTER, in_process=True)
    runs = rd.load(tmp_path)

    assert (status.done, status.failed) == (5, 0)
    assert list(runs.instance[runs.makespan.isna()]) == ["none"]
    assert list(runs.schedules[runs.makespan.isna()]) == [200]
    assert runs.modes.notna().sum() == 3
    rd.run(config, tmp_path, overrides=SHORTER, in_process=True)
    assert len(rd.load(tmp_path)) == 5


def test_the_shipped_multi_mode_config_gives_a_ranking(configs, tmp_path):
    fewer = [*SHORTER, "instances.0.generate.count=2"]
    rd.run(configs / "my_mm_program.yaml", tmp_path, overrides=fewer, in_process=True)
    assert rd.rank(rd.load(tmp_path)).table.setting.nunique() == 3


def test_the_manuals_steps_rank_a_program_on_mmlib(configs, shared, tmp_path, monkeypatch):
    monkeypatch.setenv("RCPSP_DIST_DATA", str(shared / "data" / "multi-mode"))
    page = (configs.parent / "docs" / "multi-mode.md").read_text()
    shown = re.search(r"`mmlib.yaml`.*?```text\n(.*?) *```", page, re.DOTALL)[1]
    (tmp_path / "mmlib.yaml").write_text(shown)
    shutil.copy(configs / "my_mm_program.py", tmp_path)
    few = [*SHORTER, re.search(r"--set '(.*?)'", page)[1]]
    status = rd.run(tmp_path / "mmlib.yaml", tmp_path / "out", overrides=few, in_process=True)
    runs = rd.load(tmp_path / "out")

    assert (status.done, status.failed) == (15, 0)
    assert runs.best_known.notna().all()
    assert rd.rank(runs).table.setting.nunique() == 3
