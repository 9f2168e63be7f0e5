import pytest


@pytest.fixture(autouse=True)
def program(tmp_path):
    (tmp_path / "walk").write_text("#!/bin/sh\n")


def entry(keys):
    return "algorithms:\n  - " + "\n    ".join(keys.split("; "))


def test_any_other_key_of_a_program_is_a_parameter(labels):
    text = entry("name: walk; command: ./walk {instance} {tenure}; files: [walk]; tenure: [3, 5]")
    assert labels(text) == ["walk tenure=3 schedules=5000", "walk tenure=5 schedules=5000"]


def test_a_programs_revision_follows_its_command_input_and_files(read, tmp_path):
    def revision(keys):
        return read(entry(f"name: walk; files: walk; {keys}")).settings[0].algorithm.revision

    first = revision("command: ./walk {seed} 1")
    assert revision("command: [./walk, {seed}, 1]; input: sm") == first
    others = [
        revision("command: ./walk {seed} 2"),
        revision("command: ./walk {seed} 1; input: rcp"),
    ]
    (tmp_path / "walk").write_text("#!/bin/bash\n")
    assert len({first, *others, revision("command: ./walk {seed} 1")}) == 4


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("name: walk; command: ./walk", "line 3: the program runs in a folder that holds only"),
        ("name: walk; command: a {sede}", "did you mean 'seed'"),
        ("name: walk; command: a {seconds}", "has {seconds}, but its stop has none"),
        ("name: walk; command: a 'b", "line 3: the command cannot be split into words"),
        ("name: walk; command: ''", "line 3: "),
        ("name: walk; command: []", "line 3: "),
        ("name: walk; command: a; files: [gone]", "line 4: 'files' lists gone, but there is no"),
        ("name: walk; command: a; input: csv", "line 4: 'input' cannot be"),
        ("name: walk; command: a {makespan}; makespan: 1", "line 4: algorithm 'walk': a parameter"),
        ("name: tabu; command: a", "tabu is built in"),
    ],
)
def test_what_would_fail_every_run_is_refused(refusal, keys, message):
    assert message in refusal(entry(keys))


def test_two_programs_cannot_share_a_name(refusal):
    text = "algorithms: [{name: walk, command: a}, {name: walk, command: b}]"
    assert "give each a name of its own" in refusal(text)


def test_a_likely_slip_gets_a_warning(read, caplog):
    read(entry("name: mine; command: sh walk; tenure: 3"))
    assert "the command has no {tenure}" in caplog.text
    assert "sees walk only if 'files' lists it" in caplog.text


@pytest.mark.parametrize("operator", ["<", "<{instance}", "|", "2>&1", "&&"])
def test_a_shells_operator_gets_a_warning_unless_a_shell_runs_it(read, caplog, operator):
    read(entry(f"name: mine; command: sh -c 'a {operator} b'"))
    assert not caplog.text
    read(entry(f"name: mine; command: a {operator} b"))
    assert f"gets {operator} as an argument" in caplog.text
    assert "sh -c" in caplog.text


def test_a_program_gets_each_kind_of_problem_in_its_own_format(read, refusal):
    both = "instances: [project.rcp, {generate: {jobs: 3, modes: 2}}]\n"

    def revisions(keys):
        experiment = read(both + entry(f"name: mine; command: a{keys}"))
        algorithm = experiment.settings[0].algorithm
        return [algorithm.for_problem(case.instance).revision for case in experiment.cases]

    (as_sm, as_mm), all_mm = revisions(""), revisions("; input: mm")
    assert as_sm == read(entry("name: mine; command: a; input: sm")).settings[0].algorithm.revision
    assert all_mm == [as_mm, as_mm] != [as_sm, as_mm]
    message = refusal(both + entry("name: mine; command: a; input: rcp"))
    assert "line 3: mine has `input: rcp`, a format that cannot hold multi-mode" in message
