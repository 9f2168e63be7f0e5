import rcpsp_dist as rd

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
