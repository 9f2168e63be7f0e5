import shlex
import signal
import time
from dataclasses import replace

import pytest
import yaml

import rcpsp_dist as rd
from rcpsp_dist.analysis.selection.runs import select
from rcpsp_dist.analysis.summary.result import Summary
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import labels_of, read_launches
from rcpsp_dist.results.status import read_status
from tests.sweep.study import command, essentials, generated  # noqa: F401
from tests.tuning.study import configure

pytestmark = pytest.mark.slow


def tune(study, out=None, **options):
    return rd.tune(study.config, out or study.out, in_process=True, **options)


def status_of(study):
    return read_status(open_folder(study.out))


def test_the_winner_meets_the_defaults_on_other_instances_and_seeds(study):
    configure(study)
    tuning = tune(study)
    runs = rd.load(study.out)
    training, test = (runs[runs.tuning_phase == phase] for phase in ("training", "test"))

    assert (tuning.algorithm, tuning.outcome) == ("mine:search", "done")
    assert tuning.parameters["tries"] > 30
    assert 80 <= tuning.runs == len(training) <= 90
    assert len(test) == 2 * 12 * 2 == len(runs) - len(training)
    for column in ("seed", "instance_hash"):
        assert set(training[column]).isdisjoint(test[column])
    gaps = (100 * (test.makespan / test.critical_path - 1)).groupby(test.setting).mean()
    assert {row["setting"]: row["gap"] for row in tuning.test} == pytest.approx(gaps.to_dict())
    assert [row["verdict"] for row in tuning.test] == [None, "better"]
    assert "clearly better than the defaults" in tuning.conclusion
    assert tuning.effects["tries"] > tuning.effects["idle"]
    status = status_of(study)
    assert (status.planned, status.done, status.left) == (len(runs), len(runs), 0)

    assert tune(study) == tuning
    assert study.searched() == len(runs)


def test_run_accepts_the_best_config_from_another_folder(study, tmp_path):
    configure(study, runs=20)
    tuning = tune(study, tmp_path / "elsewhere")
    rd.run(tuning.best_config, study.out, in_process=True)
    runs = rd.load(study.out)

    assert len(runs) == 12 * 2
    assert set(zip(runs.tries, runs.idle, strict=True)) == {
        (tuning.parameters["tries"], tuning.parameters["idle"])
    }


def test_objects_and_awkward_text_survive_in_the_best_config(study, monkeypatch):
    (study.folder / "texts.py").write_text(
        "def f(instance, evaluator, rng, *, a='', b='', c=1.0):\n"
        "    evaluator.makespans(evaluator.random_orders(1))\n"
    )
    monkeypatch.chdir(study.folder)
    instances = [rd.generate(jobs=10, seed=seed) for seed in (1, 2)]
    entry = {"name": "texts:f", "a": ["1e3", "0,5"], "b": "no", "c": {"min": 1e-7, "max": 1e-6}}
    config = {"instances": instances, "algorithms": entry, "tune": {"runs": 8}}
    tuning = rd.tune(config, "tuned", in_process=True)
    runs = rd.load(rd.run(tuning.best_config, study.out, in_process=True).folder)

    assert set(runs.instance_hash) == {instance.content_hash for instance in instances}
    assert runs[["a", "b", "c"]].to_dict("records") == [tuning.parameters] * 2


def test_the_winner_is_the_same_on_ray_after_a_kill_and_in_one_process(study, shared_ray):
    configure(study)
    study.sign("hang-after-40")
    killed = study.command("tune", study.config, "--out", study.out, "--in-process")
    killed.wait_until((study.signs / "hanging").exists, "the second round")
    assert status_of(study).live
    killed.process.send_signal(signal.SIGKILL)
    killed.process.wait()
    status = status_of(study)
    assert (status.outcome, status.planned) == ("killed", 90 + 48)
    assert status.done == len(study.rows()) > 20

    (study.signs / "hang-after-40").unlink()
    assert rd.tune(study.config, study.out).outcome == "done"
    resumed, calm = tune(study), tune(study, study.folder / "calm")

    assert replace(resumed, folder=calm.folder, best_config=calm.best_config) == calm
    assert essentials(study.out) == essentials(calm.folder)


def test_the_time_limit_leaves_no_winner_and_the_next_launch_goes_on(study):
    configure(study)
    study.sign("hang-after-0")
    stopped = tune(study, max_time=0.5)

    assert (stopped.outcome, stopped.parameters, stopped.best_config) == ("max_time", None, None)
    assert "unfinished" in stopped.conclusion
    assert not (study.out / "best.yaml").exists()
    (study.signs / "hang-after-0").unlink()
    assert tune(study).outcome == "done"


def test_a_setting_that_crashes_loses_within_the_budget_and_is_not_tried_again(study):
    configure(study, test=False, most=20)
    tuning = tune(study)
    failures = len(study.errors())

    assert tuning.outcome == "done"
    assert 3 < tuning.parameters["tries"] <= 20
    assert 0 < failures == tuning.runs - len(study.rows())
    assert tune(study) == tuning
    assert (len(study.errors()), status_of(study).left) == (failures, 0)


def test_if_all_settings_crash_it_says_why_and_starts_anew_once_that_is_mended(study):
    configure(study, runs=30)
    study.sign("broken")
    with pytest.raises(RuntimeError, match=r"every setting failed .*ValueError: no <luck>"):
        tune(study)
    assert not (study.out / "best.yaml").exists()

    (study.signs / "broken").unlink()
    assert tune(study).outcome == "done"


def test_an_instance_that_crashes_every_setting_is_named(study):
    configure(study, runs=60, test=False)
    tune(study, study.folder / "calm")
    runs = rd.load(study.folder / "calm").sort_values("finished_at")
    first, *_, last = runs.instance.unique()
    study.sign(last)
    tuning = tune(study)
    assert f"may have been lost: all settings of a round failed on {last}," in tuning.conclusion
    assert tune(study) == tuning

    study.sign(first)
    with pytest.raises(RuntimeError, match=f"every setting failed .* failed on .*{first}"):
        tune(study, study.folder / "hopeless")


def test_a_winner_that_crashes_in_its_test_gets_no_verdict(study):
    configure(study, runs=20)
    tune(study, study.folder / "first")
    runs = rd.load(study.folder / "first")
    study.sign(runs.instance[runs.tuning_phase == "test"].iloc[-1])
    tuning = tune(study)

    assert tuning.outcome == "failed"
    assert "It failed on a test instance (ValueError: no <luck>)" in tuning.conclusion
    assert [row["verdict"] for row in tuning.test] == [None, None]


def test_a_test_can_be_added_later_but_another_range_starts_another_tuning(study):
    configure(study, runs=40, test=False)
    untested = tune(study)
    configure(study, runs=40)
    tested = tune(study)

    assert "no test" in untested.conclusion
    assert (tested.setting, study.searched()) == (untested.setting, untested.runs + 48)

    configure(study, runs=40, test=False, tries={"min": 2, "max": 4})
    other = tune(study)
    status = status_of(study)
    (best,) = yaml.safe_load(other.best_config.read_text())["algorithms"]
    assert best["tries"] == other.parameters["tries"] <= 4
    assert (status.done, status.left) == (other.runs, 0)
    assert status.unplanned == len(study.rows()) - other.runs


def test_a_program_and_a_function_race_each_other(study, monkeypatch):
    """The program puts one job after another, with pauses between them that only do harm."""
    (study.folder / "slow.sh").write_text('echo "starts: 0 $2 $(($2 + 5)) $(($2 + 10))"')
    monkeypatch.chdir(study.folder)

    def late(instance, evaluator, rng, *, delay=30):
        evaluator.submit([0, delay, delay + 5, delay + 10])

    program = {"name": "slow", "command": "sh slow.sh {instance} {pause}", "files": ["slow.sh"]}
    config = {
        "instances": rd.Instance([0, 5, 5, 0], [[0], [1], [1], [0]], [1], [[1, 2], [3], [3], []]),
        "algorithms": [
            program | {"pause": {"min": 1, "max": 3}},
            {"name": late, "delay": {"min": 20, "max": 40}},
        ],
        "stop": {"seconds": 30},
        "tune": {"runs": 40},
    }
    tuning = rd.tune(config, "tuned", in_process=True)
    rd.run(tuning.best_config, study.out, in_process=True)

    assert (tuning.algorithm, tuning.parameters) == ("slow", {"pause": 1})
    assert list(study.rows().makespan) == [11]


def test_a_tuning_in_a_bucket_is_found_again_and_run_reads_its_best_config_there(study, url):
    configure(study, runs=20)
    tuning = tune(study, url)

    assert tuning.best_config == f"{url}/best.yaml"
    assert tune(study, url) == tuning
    assert study.searched() == tuning.runs + 48
    assert rd.run(tuning.best_config, study.out, in_process=True).done == 24
    with pytest.raises(rd.InputError, match=r"s3://.*/worst\.yaml: no such file"):
        rd.run(f"{url}/worst.yaml")


def test_a_setting_that_crashed_before_a_stop_is_not_tried_again(study):
    configure(study, runs=20, test=False, most=20)
    calm = tune(study, study.folder / "calm")
    (study.signs / "searched").write_text("." * 5)
    study.sign("hang-after-10")
    assert tune(study, max_time=2).outcome == "max_time"
    assert study.errors()

    (study.signs / "hang-after-10").unlink()
    assert tune(study).setting == calm.setting
    failed = [failure["run_id"] for failure in study.errors()]
    assert len(failed) == len(set(failed))
    assert status_of(study).left == 0


def stocked(name, stock):
    """Its one job needs 2 of the stock in its quick mode, and 1 in its slow one."""
    return rd.MultiModeInstance(
        [[2, 3]], [[[1], [1]]], [1], [[]], name, consumptions=[[[2], [1]]], stocks=[stock]
    )


def tune_modes(study, instances, **keys):
    """The program waits for `delay`, but finds no schedule with a delay of 0."""
    text = "[ {delay} = 0 ] || echo modes: 2 starts: {delay}"
    entry = {"name": "mine", "command": ["sh", "-c", text], "delay": [0, 1, 2, 3]}
    config = {"instances": instances, "algorithms": entry, "tune": {"runs": 24}} | keys
    return rd.tune(config, study.out, in_process=True)


def test_a_run_with_no_schedule_is_worse_than_any_with_one_but_is_no_failure(study):
    test = [stocked("other", 5), stocked("one more", 6)]
    tuning = tune_modes(study, [stocked("tight", 1), stocked("loose", 4)], test=test, seeds=1)

    assert (tuning.parameters, tuning.outcome) == ({"delay": 1}, "done")
    assert study.rows().makespan.isna().any()
    assert not (study.out / "errors.jsonl").exists()
    assert tuning.test[0]["gap"] == 100
    again = rd.load(rd.run(tuning.best_config, study.folder / "best", in_process=True).folder)
    assert set(again.instance_hash) == {instance.content_hash for instance in test}


def test_there_is_no_winner_if_no_run_finds_a_schedule(study):
    entry = {"name": "mine", "command": "true {delay}", "delay": [0, 1]}
    with pytest.raises(RuntimeError, match="it found no schedule on any instance"):
        tune_modes(study, stocked("none", 0), algorithms=entry)


def test_a_program_reaches_rays_workers_for_both_kinds_of_problem(study, shared_ray):
    """It tells the kinds apart by the name of its file."""
    text = "case {instance} in *.mm) echo modes: 2;; esac; echo starts: {delay}; exit 10"
    entry = {"name": "mine", "command": ["sh", "-c", text], "ok_exit": 10, "delay": [2, 1]}
    instances = [stocked("tight", 1), rd.Instance([3], [[1]], [1], [[]], "plain")]
    tuning = rd.tune({"instances": instances, "algorithms": entry, "tune": {"runs": 8}}, study.out)

    assert tuning.parameters == {"delay": 1}
    assert study.rows().groupby("instance").revision.first().nunique() == 2
    assert rd.run(tuning.best_config, study.folder / "best").done == 2


def tune_program(folder, label):
    """A list is a parameter still, as any `label` was in earlier releases."""
    program = {"name": "x", "command": "sh -c 'echo starts: {start}'", "label": label}
    config = {
        "instances": rd.Instance([3], [[1]], [1], [[]]),
        "algorithms": program | {"start": {"min": 0, "max": 50}},
        "stop": {"seconds": 60},
        "tune": {"runs": 4},
    }
    tuning = rd.tune(config, folder, in_process=True)
    return tuning.setting, sorted(rd.load(folder).run_id)


@pytest.mark.parametrize(("first", "is_in_ids"), [("Old", False), (["Old"], True)])
def test_a_programs_new_label_repeats_no_run(tmp_path, first, is_in_ids):
    before = tune_program(tmp_path, first)
    assert ("label=Old" in before[0]) == is_in_ids
    assert tune_program(tmp_path, "New {start}") == before
    labels = labels_of(read_launches(open_folder(tmp_path)))
    assert labels[before[0]].text.startswith("New ")


def test_a_verdict_on_several_test_sets_is_the_pooled_one_and_says_so(study):
    sets = [{"generate": generated(6)["generate"] | {"seed": 2, "jobs": n}} for n in (20, 25)]
    configure(study, runs=20)
    config = yaml.safe_load(study.config.read_text()) | {"test": sets}
    study.config.write_text(yaml.safe_dump(config))
    tuning = tune(study)

    assert "pools 2 test sets, as `summary --by setting` does" in tuning.conclusion
    pooled = Summary(select(study.out, ["setting"]), ["setting"]).ranking.pairs.iloc[0]
    assert pooled.clear == (tuning.test[1]["verdict"] != "unclear")
    assert (pooled.wins, pooled.ties) == (tuning.test[1]["wins"], tuning.test[1]["ties"])


def test_a_schedule_that_comes_after_the_time_limit_counts_no_more_than_in_a_summary(study):
    def late(instance, evaluator, rng, *, idle=0.5):
        orders = evaluator.random_orders(1)
        time.sleep(0.02)
        evaluator.makespans(orders)

    algorithms = {"name": late, "idle": {"min": 0, "max": 1}}
    config = {"instances": generated(2), "algorithms": algorithms, "stop": {"seconds": 0.01}}
    with pytest.raises(RuntimeError, match="it found no schedule on any instance"):
        rd.tune(config | {"tune": {"runs": 4}}, study.out, in_process=True)
    assert study.rows().makespan.notna().all()


@pytest.mark.parametrize(("most", "status"), [(30, 0), (0, 1)])
def test_what_is_said_of_failed_runs_ends_with_a_command(study, command, most, status):  # noqa: F811
    configure(study, runs=20, test=False, most=most)
    shown = command("tune", study.config, "--out", study.out, "--in-process", status=status)
    told = " ".join((shown.stderr if status else shown.stdout).split())
    verb, folder, run_id = shlex.split(told.rpartition("alone: rcpsp-dist ")[2])
    assert "no <luck>" in command(verb, folder, run_id, status=1).stderr
