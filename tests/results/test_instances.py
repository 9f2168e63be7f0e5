import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.folder import ResultsFolder, open_folder
from rcpsp_dist.results.instances import instance_row, store_instances, stored_instances
from rcpsp_dist.results.verification import verify_folder
from tests.results.test_upgrade import FORMAT_2


def test_instances_of_both_kinds_come_back_equal(tmp_path):
    made = [rd.generate(jobs=8), rd.generate(jobs=8, modes=3, stocks=2), rd.generate(modes=2)]
    store_instances(ResultsFolder(tmp_path), [instance_row(each, "set", None) for each in made])
    assert list(stored_instances(open_folder(tmp_path)).values()) == made


@pytest.mark.slow
def test_a_launch_stores_a_table_s_bound_and_announces_a_record_with_its_modes(tmp_path, caplog):
    tight = rd.generate(resource_strength=0.1)
    bound = tight.lower_bound + 1
    rd.write_instance(tight, tmp_path / "tight.rcp")
    table = tmp_path / "known.csv"
    table.write_text(f"instance,best_known,lower_bound\nample,5,1\ntight,{bound},{bound}\n")
    paths = [FORMAT_2 / "ample.mm", FORMAT_2 / "scarce.mm", tmp_path / "tight.rcp"]
    config = {"instances": list(map(str, paths)), "best_known": str(table), "algorithms": "ga"}
    rd.run(config | {"stop": {"schedules": 100}}, tmp_path / "out", in_process=True)

    stored = open_folder(tmp_path / "out").instances().to_pandas().set_index("instance")
    assert stored.best_lower_bound["tight"] == bound
    assert stored.best_lower_bound["ample"] == stored.lower_bound["ample"] > 1
    (record,) = (line for line in caplog.messages if "beats the best known" in line)
    assert record.startswith("ample: makespan 4 beats the best known, 5 in the table")
    assert record.endswith("its modes, numbered from 1: 1 2 1 1")


@pytest.mark.slow
def test_a_schedule_below_a_table_s_bound_is_reported_until_the_table_is_mended(tmp_path, caplog):
    rd.write_instance(rd.generate(), tmp_path / "one.rcp")
    table = tmp_path / "known.csv"
    config = {"instances": str(tmp_path / "one.rcp"), "best_known": str(table), "algorithms": "ga"}
    for bound, complaints in ((150, 1), (1, 0)):
        caplog.clear()
        table.write_text(f"instance,best_known,lower_bound\none,150,{bound}\n")
        rd.run(config | {"stop": {"schedules": 100}}, tmp_path / "out", in_process=True)
        assert caplog.text.count("BELOW the table's lower bound, 150") == complaints
        assert len(verify_folder(open_folder(tmp_path / "out")).faults) == complaints
