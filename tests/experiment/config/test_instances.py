import pytest

from rcpsp_dist import InputError, MultiModeInstance
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.formats.instance_files.read_write import render
from tests.formats.collections.test_gather import pack
from tests.formats.samples import PROJECT, RCP, edited

OTHER = edited(RCP, "\n4 2\n", "\n5 2\n")
TO_BEST_KNOWN = "stop: {seconds: 1, target: best_known}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    tables = {f"{value}.csv": f"instance,best_known\np,{value}\n" for value in (6, 8, 9, 10)}
    pack(tmp_path, {"a/p.rcp": RCP, "b/p.rcp": OTHER, "data/best_known.csv": "p,7\n"} | tables)
    monkeypatch.setenv("RCPSP_DIST_DATA", str(tmp_path / "data"))


@pytest.fixture
def cases(read):
    return lambda text: [(c.instance_set, c.instance.name, c.best_known) for c in read(text).cases]


@pytest.mark.parametrize("holder", ["RG3.zip", "RG3.sm.zip", "RG3.sm.tgz", "RG3"])
def test_a_named_set_brings_its_best_known_values(cases, tmp_path, holder):
    pack(tmp_path / "data" / holder, {"inner/p.rcp": RCP, "q.rcp": RCP, "r.rcp": RCP})
    text = "instances: {set: rg3, only: [p*, q]}"
    assert cases(text) == [("RG3", "p", 7), ("RG3", "q", None)]


def test_the_tables_of_psplib_serve_a_named_set(cases, tmp_path):
    pack(tmp_path / "data", {"j30/j301_1.sm": RCP, "j30opt.sm": "Par Inst Makespan\n1 1 8\n"})
    assert cases("instances: {set: j30}") == [("j30", "j301_1", 8)]


def test_an_instance_reached_twice_runs_once_and_namesakes_stay_distinct(cases):
    text = "instances: [a, b, {path: a/p.rcp, best_known: 8.csv}]"
    assert cases(text) == [("a", "p", 8), ("b", "p", None)]


def test_the_nearest_table_holds_and_among_equals_the_least(cases, tmp_path):
    pack(tmp_path / "data/s", {"p.rcp": OTHER})
    text = "instances: [{path: a, best_known: 10.csv}, {set: s}]\nbest_known: [9.csv, 8.csv]"
    assert cases(text) == [("a", "p", 10), ("s", "p", 8)]


def test_the_target_takes_the_best_known_value_of_each_case(read):
    experiment = read(f"instances: a\nbest_known: 8.csv\n{TO_BEST_KNOWN}")
    (setting,), (case,) = experiment.settings, experiment.cases
    assert setting.label.endswith("seconds=1 target=best_known")
    assert setting.stop_for(case).target == 8


def test_a_table_that_fits_nothing_is_pointed_out(read, caplog):
    read("best_known: 8.csv")
    assert "8.csv: no name in this table fits an instance" in caplog.text
    assert "it has names like 'p', and the experiment like 'project'" in caplog.text


def test_a_namesake_in_another_set_gets_no_value(cases, tmp_path, caplog):
    pack(tmp_path, {"sets.csv": "set,instance,best_known\na,p,12\nc,p,-\n"})
    assert cases("instances: [a, b]\nbest_known: sets.csv") == [("a", "p", 12), ("b", "p", None)]
    assert not caplog.text
    assert cases("instances: b\nbest_known: sets.csv") == [("b", "p", None)]
    assert "it has names like 'a/p', and the experiment like 'b/p'" in caplog.text


def test_a_table_of_one_set_is_not_lent_to_a_set_that_has_its_own(cases, tmp_path):
    pack(tmp_path, {"a.csv": "a/p,12\n", "b.csv": "b/p,-\nb/q,9\n"})
    assert cases("instances: b\nbest_known: a.csv") == [("b", "p", 12)]
    assert cases("instances: b\nbest_known: [a.csv, b.csv]") == [("b", "p", None)]


def test_a_row_may_have_the_name_of_the_file_whatever_its_suffix(cases, tmp_path):
    pack(tmp_path, {"c/p.pat": RCP, "c.csv": "P.pat,9\n"})
    assert cases("instances: c\nbest_known: c.csv") == [("c", "p", 9)]


def test_a_table_in_the_data_folder_keeps_its_sets_apart(cases, tmp_path):
    table = "set,instance,best_known\nr,p,12\n"
    pack(tmp_path / "data", {"r/p.rcp": RCP, "s/p.rcp": OTHER, "best_known.csv": table})
    assert cases("instances: [{set: r}, {set: s}]") == [("r", "p", 12), ("s", "p", None)]


def test_generated_instances_stay_when_the_entry_grows(read):
    small = read("instances: {generate: {jobs: 8, count: 2}}").cases
    large = read("instances: {generate: {jobs: [7, 8], count: 3, seed: [1, 0]}}").cases
    assert len(set(large)) == 12
    assert set(small) < set(large)


@pytest.mark.parametrize("entry", ["path: data/s", "set: s", "generate: {jobs: 5, count: 11}"])
def test_only_and_except_split_an_entry_in_two(read, tmp_path, entry):
    pack(tmp_path / "data/s", {f"p_{number}.rcp": RCP for number in range(1, 12)})

    def numbers(keys):
        cases = read(f"instances: {{{entry}, {keys}}}").cases
        return [int(case.instance.name.rpartition("_")[2]) for case in cases]

    assert numbers("only: ['*_1', '*_2']") == [1, 2]
    assert numbers("except: ['*_1', '*_2']") == list(range(3, 12))
    assert numbers("only: '*_1*', except: ['*_10', '*_2']") == [1, 11]
    assert read(f"instances: {{{entry}, except: '*_1'}}").config["instances"][0]["except"] == [
        "*_1"
    ]


def test_an_instance_that_is_left_out_is_not_read(cases, tmp_path):
    pack(tmp_path, {"a/cut.rcp": RCP[:20]})
    assert cases("instances: {path: a, except: cut}") == [("a", "p", None)]


def test_a_dict_may_hold_instance_objects(tmp_path):
    table = pack(tmp_path, {"best.csv": "project,9\n"}) / "best.csv"
    config = {"algorithms": "ga", "best_known": table}
    for instances in (PROJECT, [PROJECT, PROJECT], (PROJECT, tmp_path / "a")):
        first, *others = read_experiment(config | {"instances": instances}).cases
        assert (first.instance, first.instance_set, first.best_known) == (PROJECT, "instances", 9)
    assert [case.instance.name for case in others] == ["p"]


def test_the_faults_of_all_entries_are_reported_at_once(refusal, tmp_path):
    pack(tmp_path, {"a/cut.rcp": RCP[:20], "a/empty.rcp": ""})
    message = refusal("instances:\n- a\n- none.sm")
    assert all(name in message for name in ("cut.rcp", "empty.rcp", "line 3: none.sm"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TO_BEST_KNOWN, "line 1: the target is best_known, but no best known makespan is given"),
        (TO_BEST_KNOWN, "given for project;"),
        ("instances: a\nbest_known: 6.csv", "6.csv, line 2: the best known makespan of 'p', 6, is"),
        ("instances: [a, b]\nbest_known: 8.csv", "fits two different instances, a/p.rcp and b/p"),
        ("best_known: none.csv", "line 1: none.csv: no such file"),
        ("instances: j30", "write `set: j30`"),
        ("instances: {set: j6O}", "did you mean 'j60'?"),
        ("instances: {set: j30, path: a}", "needs exactly one of"),
        ("instances: {path: a, only: []}", "'only' is an empty list"),
        ("instances: {generate: {}, only: p}", "line 1: no instance is named 'p'"),
        ("instances: {generate: {}, except: '*'}", "line 1: 'except' leaves no instance"),
        ("instances: {path: a, except: q}", "line 1: a: no instance is named 'q'"),
        ("instances: {path: a, except: p}", "line 1: a: 'except' leaves no instance"),
        ("instances:\n  generate:\n    job: 3", "line 3: unknown key 'job'"),
        ("instances:\n  generate:\n    count: 0", "line 3: 'count' must be at least 1"),
        ("instances:\n  generate:\n    jobs: 4\n    network_complexity: 2", "line 4: 'network_"),
        (
            "instances: a\nbest_known: 8.csv\nstop: {seconds: 1, target: [8, best_known]}",
            "line 3: the targets 8 and best_known are the same for p",
        ),
    ],
)
def test_bad_instances_or_tables_are_refused(refusal, text, message):
    assert message in refusal(text)


MULTI = {"durations": [[2, 3]], "demands": [[[1], [0]]], "capacities": [1], "successors": [[]]}


def stocked(name, stock):
    """Its one job needs 1 or 2 of the stock."""
    return MultiModeInstance(**MULTI, name=name, consumptions=[[[2], [1]]], stocks=[stock])


def test_generate_takes_modes_and_stocks_as_axes(read):
    text = "instances: {generate: {jobs: 6, modes: [1, 3], stocks: [0, 2], stock_strength: 0.7}}"
    cases = read(text).cases
    assert [case.instance.kind for case in cases] == ["single-mode", *["multi-mode"] * 3]
    assert len({case.instance.name for case in cases}) == 4


def test_an_algorithm_that_cannot_solve_one_of_the_kinds_is_refused_with_those_that_can(refusal):
    message = refusal("instances: [a, {generate: {modes: 2}}]\nalgorithms:\n- ga\n- tabu")
    assert message.startswith("c.yaml, line 4: tabu cannot solve multi-mode instances")
    assert "bidirectional_ga" in message


def test_an_instance_that_may_be_infeasible_needs_no_best_known_target(tmp_path, caplog):
    config = {
        "instances": [stocked("fine", 1), stocked("none", 0)],
        "algorithms": "ga",
        "stop": {"seconds": 1, "target": "best_known"},
    }
    with pytest.raises(InputError, match="no best known makespan is given for fine, none;"):
        read_experiment(config)
    table = pack(tmp_path, {"mm.csv": "fine,3\n"}) / "mm.csv"
    experiment = read_experiment(config | {"best_known": table})
    assert [experiment.settings[0].stop_for(case).target for case in experiment.cases] == [3, 0]
    assert "1 instance that may be infeasible, where runs go on to their limit: none" in caplog.text


def test_namesakes_of_two_kinds_get_the_values_of_their_own_sets(cases, tmp_path):
    header = "Par Inst Makespan\n"
    files = {"j30/j3010_1.sm": RCP, "j30opt.sm": f"{header}10 1 8\n"}
    files |= {"j30.mm/j3010_1.mm": render(".mm", stocked("j3010_1", 1))}
    pack(tmp_path / "data", files | {"j30hrs.mm": f"{header}10 1 3\n"})
    found = cases("instances: [{set: j30}, {set: j30mm}]")
    assert found == [("j30", "j3010_1", 8), ("j30mm", "j3010_1", 3)]
