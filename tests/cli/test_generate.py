import pytest
from typer.testing import CliRunner

from rcpsp_dist import InputError, read_instances
from rcpsp_dist import generate as generate_one
from rcpsp_dist.cli import app
from rcpsp_dist.experiment.config import read_experiment


def generate(flags, out):
    arguments = ["generate", *flags.split(), "--out", str(out)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).output.splitlines()


def test_the_files_hold_the_instances_of_the_same_keys_in_a_config(tmp_path):
    flags = "--jobs 9 --resource-strength 0.2 --resource_strength 0.5 --count 2 --seed 3"
    assert len(generate(flags, tmp_path)) == 4
    keys = {"jobs": 9, "resource_strength": [0.2, 0.5], "count": 2, "seed": 3}
    cases = read_experiment({"instances": {"generate": keys}, "algorithms": "ga"}).cases
    assert read_instances(tmp_path) == [case.instance for case in cases]


def test_generating_again_is_harmless_but_spares_an_edited_file(tmp_path):
    assert generate("", tmp_path) == generate("--count 2", tmp_path)[:1]
    edited = next(tmp_path.glob("*_1.sm"))
    edited.write_text("edited")
    with pytest.raises(InputError, match="exists with other content"):
        generate("", tmp_path)
    assert edited.read_text() == "edited"


@pytest.mark.parametrize("flags", ["--jobs 30 --jobs 0", "--count 1000000"])
def test_nothing_is_written_for_impossible_flags(tmp_path, flags):
    with pytest.raises(InputError):
        generate(flags, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="out: this is a file, not a folder"):
        generate("", tmp_path / "out")


def test_multi_mode_instances_are_written_as_mm_files(tmp_path):
    (path,) = generate("--jobs 5 --modes 3 --stocks 2 --stock-strength 0.25", tmp_path)
    assert path.endswith(".mm")
    assert read_instances(path) == [generate_one(5, modes=3, stocks=2, stock_strength=0.25)]
