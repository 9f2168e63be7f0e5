import csv
import zipfile
from contextlib import suppress
from pathlib import Path

import psplib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rcpsp_dist import InputError, Instance, read_instance, write_instance
from rcpsp_dist.formats.instance_files.read_write import render
from rcpsp_dist.problem import Problem
from rcpsp_dist.problem.multi_mode import with_modes
from tests.formats.samples import MULTI_MODE_PROJECT, PROJECT, PROJECTS, TEXTS
from tests.strategies import multi_mode_instances

PIECES = [*b"0129-.,;:=|[]{}%# \n\t\0\xff", b"..", b"9" * 30, b"/*", b"1e9", b"R 3", b"jobs: 1"]
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.lists(st.sampled_from(PIECES), max_size=3)),
    min_size=1,
    max_size=3,
)


def mutated(content, changes):
    for share, length, pieces in changes:
        at = int(share * len(content))
        new = b"".join(piece if isinstance(piece, bytes) else bytes([piece]) for piece in pieces)
        content = content[:at] + new + content[at + length :]
    return content


@st.composite
def instances(draw):
    jobs, resources = draw(st.integers(1, 7)), draw(st.integers(0, 3))
    amounts = st.sampled_from([0, 1, 2, 3, 12_345_678])
    row = st.lists(amounts, min_size=resources, max_size=resources)
    demands = [draw(row) for _ in range(jobs)]
    order = draw(st.permutations(range(jobs)))
    later = [order[order.index(job) + 1 :] for job in range(jobs)]
    return Instance(
        durations=[draw(amounts) for _ in range(jobs)],
        demands=demands,
        capacities=[max(column) + draw(amounts) for column in zip(*demands, strict=True)],
        successors=[[other for other in after if draw(st.booleans())] for after in later],
        name="project",
    )


@pytest.mark.parametrize("suffix", [".sm", ".mm", ".rcp"])
@given(instance=instances())
@pytest.mark.slow
def test_what_is_written_reads_back_the_same(tmp_path, suffix, instance):
    write_instance(instance, tmp_path / f"project{suffix}")
    assert read_instance(tmp_path / f"project{suffix}") == instance


@given(instance=instances())
def test_data_for_minizinc_reads_back_the_same(read, instance):
    assert read(render(".dzn", instance)).content_hash == instance.content_hash


def test_a_format_that_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.sm, \.mm or \.rcp"):
        write_instance(PROJECT, tmp_path / "project.dzn")
    with pytest.raises(
        InputError, match=r"p\.sm: a \.sm file cannot hold the multi-mode .* use \.mm"
    ):
        write_instance(MULTI_MODE_PROJECT, tmp_path / "p.sm")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", [".mm", ".dzn"])
@given(instance=multi_mode_instances(max_jobs=6))
@pytest.mark.slow
def test_a_multi_mode_instance_reads_back_the_same(read, suffix, instance):
    if len(instance.stocks) or instance.mode_counts.max() > 1:
        assert read(render(suffix, instance)).content_hash == instance.content_hash
    else:
        assert read(render(suffix, instance)).kind == "single-mode"


def assert_same_as_psplib(instance, path):
    theirs = psplib.parse(path, "patterson" if path.suffix == ".rcp" else "psplib")
    ours = with_modes(instance).definition()
    limits = [(each, True) for each in ours["capacities"]] + [(n, False) for n in ours["stocks"]]
    assert limits == [(resource.capacity, resource.renewable) for resource in theirs.resources]
    assert ours["successors"] == [job.successors for job in theirs.activities]
    tables = zip(ours["mode_durations"], ours["mode_demands"], ours["consumptions"], strict=True)
    assert [[(d, r + n) for d, r, n in zip(*job, strict=True)] for job in tables] == [
        [(mode.duration, mode.demands) for mode in job.modes] for job in theirs.activities
    ]


@pytest.mark.parametrize("kind", ["sm", "rcp", "mm"])
def test_another_reader_understands_what_is_written(tmp_path, kind):
    write_instance(PROJECTS[kind], tmp_path / f"project.{kind}")
    assert_same_as_psplib(PROJECTS[kind], tmp_path / f"project.{kind}")


@pytest.mark.slow
@pytest.mark.parametrize("kind", TEXTS)
def test_a_file_cut_off_anywhere_is_refused_or_complete(read, kind):
    for length in range(len(TEXTS[kind])):
        with suppress(InputError):
            assert read(TEXTS[kind][:length]) == PROJECTS[kind]


@pytest.mark.parametrize("kind", TEXTS)
def test_a_lost_or_doubled_line_is_refused_or_harmless(read, kind):
    lines = TEXTS[kind].splitlines(keepends=True)
    for at in range(len(lines)):
        for changed in (lines[:at] + lines[at + 1 :], lines[: at + 1] + lines[at:]):
            with suppress(InputError):
                assert read("".join(changed)) == PROJECTS[kind]


@pytest.mark.slow
@pytest.mark.parametrize("kind", TEXTS)
@settings(max_examples=150)
@given(changes=edits)
def test_a_mutated_file_gives_an_instance_or_an_error_that_names_it(read, kind, changes):
    try:
        assert isinstance(read(mutated(TEXTS[kind].encode(), changes)), Problem)
    except InputError as error:
        assert "/project" in str(error)


def test_real_files_give_the_values_that_an_independent_reader_found(shared):
    rows = list(csv.DictReader((shared / "inputs/expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        path = shared / "inputs" / row["file"]
        if row["refuse"]:
            with pytest.raises(InputError) as error:
                read_instance(path)
            assert row["refuse"] in str(error.value)
        else:
            found = read_instance(path)
            values = [found.jobs, found.resources, found.durations.sum(), found.critical_path]
            keys = ["jobs", "resources", "total_duration", "critical_path"]
            assert values == [int(row[key]) for key in keys]


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["j30.sm", "j60.sm", "j90.sm", "j120.sm", "RG300"]
    + [f"multi-mode/{name}" for name in ("j10.mm", "j30.mm", "MMLIB50", "MMLIB+")],
)
def test_the_benchmark_sets_equal_what_psplib_reads(shared, tmp_path, name):
    """On 40 files of each. `scripts/benchmark reading` compares them all."""
    path = shared / f"data/{name}.zip"
    table = csv.DictReader(path.with_name("best_known.csv").read_text().splitlines())
    critical_paths = {row["instance"]: int(row["critical_path"]) for row in table}
    with zipfile.ZipFile(path) as archive:
        step = len(archive.namelist()) // 40
        files = [Path(archive.extract(file, tmp_path)) for file in archive.namelist()[::step]]
    assert len(files) >= 40
    for file in files:
        instance = read_instance(file)
        assert instance.critical_path == critical_paths[instance.name]
        assert_same_as_psplib(instance, file)
