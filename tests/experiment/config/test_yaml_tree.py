import pytest
from hypothesis import given, settings

from rcpsp_dist import InputError
from rcpsp_dist.experiment.config import read_experiment
from tests.formats.instance_files.test_read_write import edits, mutated
from tests.formats.samples import RCP

CONFIG = """\
name: étude
instances:
  - path: project.rcp
algorithms:
  - name: ga
    p_mut: [0.1, 0.2]
stop:
  schedules: 100
"""
ORDINARY = {
    "CRLF": CONFIG.replace("\n", "\r\n"),
    "tabs": CONFIG.replace("  ", "\t"),
    "tabs after colons": CONFIG.replace(": ", ":\t"),
    "a tab among spaces": CONFIG.replace("    p_mut", "\tp_mut"),
    "no-break spaces": CONFIG.replace(" ", "\xa0"),
    "curly quotes": CONFIG.replace("ga", "\u201cga\u201d"),
    "document marks": f"---\n{CONFIG}...\n---\n",
    "a code fence": f"```yaml\n{CONFIG}```\n",
    "a leading star": CONFIG.replace("project.rcp", "*.rcp"),
    "escapes": CONFIG.replace("étude", r'"\xE9tud\u0065"'),
    "a merge": CONFIG.replace("- name: ga", "- &a {name: ga, p_mut: 0.1}\n  - <<: *a"),
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_config_reads_the_same(read, text):
    assert read(text).name == "étude"
    assert (read(text).cases, read(text).settings) == (read(CONFIG).cases, read(CONFIG).settings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_works_and_only_a_guess_is_pointed_out(read, caplog, encoding):
    assert read(CONFIG, encoding=encoding).name == "étude"
    assert ("line 1: the file is not Unicode" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize("path", [r"new\test.rcp", r'"new\test.rcp"', r'".\new\\test.rcp"'])
def test_backslashes_in_a_path_are_separators(read, tmp_path, path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new/test.rcp").write_text(RCP)
    assert read(f"instances: {path}").cases[0].instance.name == "test"


BOMB = "a: &a [x, x]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds: 1\nseeds: 2", ", line 2: the key 'seeds' is given twice, first on line 1"),
        ("name: a\nseeds: [1, 2\nstop:", ", line 2: not valid YAML"),
        ("name: a\n  seeds: 1", ", line 2: not valid YAML"),
        ("name: a\nseeds:1\nstop:", ", line 2: not valid YAML"),
        ("name: a\nseeds: \x07", ", line 2: there is a control character"),
        ("name: a\n---\nname: b", ", line 3: a second YAML document"),
        ("name: !!python/name:os.getcwd", ", line 1: a config has no tags"),
        ("stop:\n    seconds:\n\tschedules: 1", ", line 3: tabs and spaces are mixed"),
        ("seeds: &a [*a]", ", line 1: *a stands before the end"),
        ("seeds: " + "[" * 5000, ", line 1: nested deeper than the limit of 20"),
        (BOMB, ", line 6: over the limit of 200,000 values"),
        ("#" * 2**20, ": the file is over the limit of 1 MiB"),
    ],
    ids=range(12),
)
def test_bad_yaml_is_refused_with_its_line(refusal, text, message):
    assert refusal(text).startswith(f"c.yaml{message}")


@pytest.mark.slow
@settings(max_examples=300)
@given(changes=edits)
def test_a_mutated_config_gives_an_experiment_or_an_error_that_names_it(tmp_path, changes):
    (tmp_path / "project.rcp").write_text(RCP)
    (tmp_path / "c.yaml").write_bytes(mutated(CONFIG.encode(), changes))
    try:
        assert read_experiment(tmp_path / "c.yaml").size > 0
    except InputError as error:
        assert "c.yaml" in str(error)
