import rcpsp_dist as rd
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.instances import instance_row, store_instances
from rcpsp_dist.results.load import CLASS_COLUMNS, instance_classes


def test_an_instance_has_its_design_levels_or_else_measured_figures(tmp_path):
    folder = ResultsFolder(tmp_path)
    assert instance_classes(folder).empty
    own = rd.Instance([2, 1, 2], [[3], [0], [2]], [4], [[1], [], []], "j301_1")
    made = [rd.generate(resource_strength=0.2, seed=seed) for seed in range(150)]
    store_instances(folder, [instance_row(each, "set", None) for each in [*made, own]])
    classes = instance_classes(folder)[list(CLASS_COLUMNS)].to_numpy().tolist()
    assert classes == [[1.5, 0.5, 0.2]] * 150 + [[1, 0.667, 0.5]]
