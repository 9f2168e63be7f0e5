import re

import pytest

import rcpsp_dist as rd


@pytest.fixture
def root(request):
    return request.config.rootpath


@pytest.mark.slow
def test_the_manuals_files_alone_give_a_ranking_of_three(root, tmp_path):
    page = (root / "docs" / "plugins.md").read_text()
    for name in ("my_algorithms.yaml", "my_compiled.py", "my_program.py"):
        shown = re.search(rf"(?:This is|as) `{name}`.*?```\w+\n(.*?)```", page, re.DOTALL)[1]
        assert (root / "configs" / name).read_text().endswith(shown)
        (tmp_path / name).write_text(shown)
    shorter = ["stop.seconds=600", "stop.schedules=10", "instances.0.generate.count=2"]
    rd.run(tmp_path / "my_algorithms.yaml", tmp_path / "out", overrides=shorter, in_process=True)
    runs = rd.load(tmp_path / "out")
    assert runs.groupby(["algorithm", "effort", "schedules"], observed=True).size().to_dict() == {
        ("bidirectional_ga", "counted", 10): 2,
        ("my_compiled:evolve", "counted", 10): 2,
        ("my_program", "reported", 10): 2,
    }
    assert rd.rank(runs).table.setting.nunique() == 3
