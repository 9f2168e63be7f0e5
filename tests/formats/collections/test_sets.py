import pytest

from rcpsp_dist import InputError, read_instances
from rcpsp_dist.formats.collections.sets import find_set
from tests.formats.collections.test_gather import pack
from tests.formats.samples import MM, MULTI_MODE_PROJECT, PROJECT, SM


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RCPSP_DIST_DATA", "data")
    tables = {"j30opt.sm": "", "j30hrs.mm": "", "mine.csv": "instance,bks\n"}
    tables |= {"MM50_0.csv": "\ufeffTitle;MMLIB 50\n", "plus.csv": '"Title","MMLIB Plus"\n'}
    folder = pack(tmp_path / "data", tables | {"MMLIB+/project.mm": MM})
    pack(folder / "j30.sm.zip", {"project.sm": SM})
    for name in ("j30.mm.zip", "MMLIB50.zip"):
        pack(folder / name, {"project.mm": MM})
    return folder


@pytest.mark.parametrize(
    ("name", "file", "table"),
    [
        ("j30", "j30.sm.zip", "j30opt.sm"),
        ("J30MM", "j30.mm.zip", "j30hrs.mm"),
        ("mmlib50", "MMLIB50.zip", "MM50_0.csv"),
        ("MMLIB+", "MMLIB+", "plus.csv"),
    ],
)
def test_a_set_has_its_own_tables_only(data, name, file, table):
    found = find_set(name)
    assert (found.path.name, [path.name for path in found.tables]) == (file, [table])


def test_python_reads_a_set_by_name_unless_a_path_has_that_name(data, tmp_path):
    assert read_instances("j30") + read_instances("j30mm") == [PROJECT, MULTI_MODE_PROJECT]
    pack(tmp_path / "j30mm", {"project.sm": SM})
    assert read_instances("j30mm") == [PROJECT]
    with pytest.raises(InputError, match="`rcpsp-dist download MMLIB100`"):
        read_instances("mmlib100")
