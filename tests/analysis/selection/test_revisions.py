import pytest

import rcpsp_dist as rd

pytestmark = pytest.mark.slow

SEARCH = (
    "def search(instance, evaluator, rng):\n    evaluator.makespans(evaluator.random_orders({}))\n"
)


def test_undoing_an_edit_and_launching_again_brings_back_the_old_rows(tmp_path):
    config, out = tmp_path / "config.yaml", tmp_path / "out"
    config.write_text("instances: {generate: {resource_strength: 0.1}}\nalgorithms: mine:search")
    for lists in (5, 9, 5):
        (tmp_path / "mine.py").write_text(SEARCH.format(lists))
        rd.run(config, out, in_process=True)
        for source in (out, rd.load(out)):
            assert rd.summarize(source)["schedules"].tolist() == [lists]
    assert len(rd.load(out)) == 2


def test_the_revisions_of_two_kinds_of_problem_neither_hide_each_other_nor_count_as_mixed(tmp_path):
    kinds = [rd.generate(jobs=8), rd.generate(jobs=8, modes=2, stocks=1)]
    rd.run(
        {"instances": kinds, "algorithms": "bidirectional_ga"}, tmp_path / "out", in_process=True
    )
    summary = rd.summarize(tmp_path / "out")
    assert rd.load(tmp_path / "out")["revision"].nunique() == 2
    assert (summary["runs"].tolist(), summary.attrs["notes"]) == ([2], [])
