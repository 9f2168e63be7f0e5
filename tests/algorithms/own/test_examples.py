import re

import pytest

import rcpsp_dist as rd


@pytest.fixture
def root(request):
    return request.config.rootpath


@pytest.mark.parametrize(
    "name", ["my_search.py", "my_search.yaml", "my_compiled.py", "my_modes.py"]
)
def test_the_manual_shows_each_file_as_it_is(root, name):
    page = (root / "docs" / "plugins.md").read_text()
    shown = re.search(rf"This is `{name}`:\s+```\w+\n(.*?)```", page, re.DOTALL)[1]
    assert (root / "configs" / name).read_text().endswith(shown)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("config", "efforts"),
    [
        ("my_algorithms", {"my_compiled:evolve": "counted", "my_program": "reported"}),
        ("my_modes", {"my_modes:climb": "counted", "my_modes_compiled:evolve": "counted"}),
    ],
)
def test_an_example_config_gives_a_ranking_of_three(root, tmp_path, config, efforts):
    shorter = ["stop.seconds=600", "stop.schedules=10", "instances.0.generate.count=2"]
    rd.run(root / "configs" / f"{config}.yaml", tmp_path, overrides=shorter, in_process=True)
    runs, efforts = rd.load(tmp_path), efforts | {"bidirectional_ga": "counted"}
    sizes = runs.groupby(["algorithm", "effort", "schedules"], observed=True).size().to_dict()
    assert sizes == {(name, effort, 10): 2 for name, effort in efforts.items()}
    assert rd.rank(runs).table.setting.nunique() == 3
