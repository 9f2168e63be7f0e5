import bz2
import gzip
import io
import logging
import os
import tarfile
import zipfile

import pytest
from hypothesis import given

from rcpsp_dist import InputError, read_instance, read_instances
from rcpsp_dist.formats.collections.gather import collect
from tests.formats.instance_files.test_read_write import edits, mutated
from tests.formats.samples import DZN, PROJECT, RCP, SM, edited

INSTANCES = {"p10.sm": SM, "p2.RCP": RCP, "p1.data": DZN, "sub/p3": RCP}
CLUTTER = {
    "README.txt": "PRECEDENCE RELATIONS: the first table",
    "notes": "Made in 2019 by hand.",
    "j30opt.sm": "Par Inst Makespan\n1 1 43\n",
    "results.csv": "1 2\n",
    "picture.bmp": "BM\0\0\1",
    "__MACOSX/._p10.sm": "\0\5",
}
CONTAINERS = ["set", "set.zip", "set.tgz", "set.tar.gz", "set.tar"]


def pack(path, files):
    """Writes the files as a folder or an archive, as the path's suffix says."""
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in files.items():
                archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    elif path.suffix:
        content = io.BytesIO()
        with tarfile.open(fileobj=content, mode="w") as archive:
            for name, text in files.items():
                entry = tarfile.TarInfo(f"./{name}")
                entry.size = len(text)
                archive.addfile(entry, io.BytesIO(text.encode()))
        plain = content.getvalue()
        path.write_bytes(plain if path.suffix == ".tar" else gzip.compress(plain, mtime=0))
    else:
        for name, text in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_text(text)
    return path


def names(path, **options):
    return [found.instance.name for found in collect(path, **options)]


@pytest.mark.parametrize("container", CONTAINERS)
def test_instances_come_in_natural_order_and_clutter_is_noted(tmp_path, caplog, container):
    with caplog.at_level(logging.INFO):
        found = collect(pack(tmp_path / container, INSTANCES | CLUTTER))
    assert [(each.instance_set, each.instance.name) for each in found] == [
        *(("set", name) for name in ("p1", "p2", "p10")),
        ("sub", "p3"),
    ]
    assert all(name.split("/")[0] in caplog.text for name in CLUTTER)


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_broken_instance_is_reported_at_once(tmp_path, container):
    broken = {"cut.txt": SM[:700], "empty.sm": "", "short": RCP[:-8], "page.rcp": "<html>"}
    with pytest.raises(InputError, match="4 faults") as error:
        read_instances(pack(tmp_path / container, INSTANCES | broken))
    assert all(f"{container}/{name}" in str(error.value) for name in broken)


def test_a_glob_skips_tables_and_reads_a_file_once(tmp_path):
    pack(tmp_path / "set", INSTANCES | CLUTTER)
    assert names(tmp_path / "set/*.sm") == ["p10"]
    assert names(tmp_path / "set/**") == ["p1", "p2", "p10", "p3"]


def test_brackets_in_the_base_folder_are_no_wildcards(tmp_path):
    assert names("*.sm", base=pack(tmp_path / "run [1]", INSTANCES)) == ["p10"]


def test_a_tilde_and_backslashes_are_understood(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    pack(tmp_path / "set", INSTANCES)
    assert names("~\\set\\sub\\p3") == names("~/set/sub/*") == ["p3"]


@pytest.mark.parametrize("container", ["set", "set.zip"])
def test_only_reads_just_the_names_that_fit(tmp_path, container):
    path = pack(tmp_path / container, INSTANCES | {"broken.sm": ""})
    assert names(path, only=["P1*"]) == ["p1", "p10"]
    assert names(path, only=["sub/*", "p2.rcp"]) == ["p2", "p3"]
    with pytest.raises(InputError, match="no instance is named 'p4'"):
        collect(path, only=["p1", "p4"])


def test_a_path_may_lead_into_an_archive(tmp_path):
    path = pack(tmp_path / "set.zip", INSTANCES | {"project.sm": SM})
    assert read_instance(path / "project.sm") == PROJECT
    with pytest.raises(InputError, match=r"holds 5 instances; name one, such as .*zip/p1\.data"):
        read_instance(path)


def test_a_path_into_an_archive_tells_namesakes_apart(tmp_path):
    path = pack(tmp_path / "set.zip", {"a/project.sm": edited(SM, "\n4 2\n", "\n9 9\n")})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("project.sm", SM)
    assert read_instance(path / "project.sm") == PROJECT
    assert read_instance(path / "a/project.sm") != PROJECT


def test_a_compressed_file_and_a_zip_by_another_name_are_read(tmp_path):
    (tmp_path / "project.sm.gz").write_bytes(gzip.compress(SM.encode()))
    pack(tmp_path / "set.zip", {"project.sm": SM}).rename(tmp_path / "download.php")
    assert read_instances(tmp_path) == [PROJECT, PROJECT]


@pytest.mark.parametrize("name", ["x.tgz", "x.tar.gz", "x.zip", "x.tar", "x.tar.xz", "x"])
def test_the_kind_of_an_archive_is_told_from_its_content(tmp_path, name):
    tar, zipped = (pack(tmp_path / each, INSTANCES).read_bytes() for each in ("a.tar", "a.zip"))
    twice = gzip.compress(gzip.compress(tar))
    for content in (tar, zipped, twice, bz2.compress(tar, 1), gzip.compress(zipped)):
        (tmp_path / name).write_bytes(content)
        assert names(tmp_path / name) == ["p1", "p2", "p10", "p3"]


def test_a_file_that_was_unzipped_and_kept_its_name_is_read(tmp_path):
    assert read_instances(pack(tmp_path / "set", {"project.sm.gz": SM})) == [PROJECT]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"<html>", "it is a web page"), (b"", "it is empty"), (b"Rar!\x1a\7", "a RAR archive")],
)
def test_what_is_named_as_an_archive_and_is_none_is_refused(tmp_path, content, cause):
    (tmp_path / "set.zip").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_instances(tmp_path)


@pytest.mark.parametrize(
    "name", ["tasks.xlsx", "tasks.ods", "tasks.xls", "tasks.zip", "tasks", "tasks.rcp"]
)
def test_a_workbook_is_called_a_workbook(tmp_path, name):
    excel = pack(tmp_path / "a.zip", {"[Content_Types].xml": "", "xl/workbook.xml": ""})
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as calc:
        calc.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
    old_excel = b"\xd0\xcf\x11\xe0" + bytes(600)
    for content in (excel.read_bytes(), (tmp_path / "b.zip").read_bytes(), old_excel):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match=r"this is a workbook, not an .* save it as CSV"):
            read_instance(tmp_path / name)


@pytest.mark.parametrize(
    ("file", "name"),
    [("a.b.SM", "a.b"), ("rs0.5", "rs0.5"), ("p.sm.txt", "p"), ("e\u0301.rcp", "\xe9")],
)
def test_an_instance_is_named_for_its_file(tmp_path, file, name):
    assert names(pack(tmp_path / "set", {file: RCP})) == [name]


def test_links_that_loop_and_pipes_do_not_hang_a_folder(tmp_path):
    folder = pack(tmp_path / "set", {"p.sm": SM})
    (folder / "again").symlink_to(folder)
    os.mkfifo(folder / "pipe")
    assert names(folder) == ["p"]


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("none.sm", "no such file or folder"),
        ("*.rcp", "no file matches"),
        (".", "there is no instance here, only"),
        ("j30opt.sm", "a table of best known makespans"),
        ("notes/p.sm", "no such file or folder"),
    ],
)
def test_finding_no_instance_is_an_error(tmp_path, path, cause):
    with pytest.raises(InputError, match=cause):
        read_instances(pack(tmp_path / "set", CLUTTER) / path)


@pytest.mark.parametrize("container", CONTAINERS[1:])
def test_half_an_archive_is_refused(tmp_path, container):
    path = pack(tmp_path / container, INSTANCES)
    path.write_bytes(path.read_bytes()[: 2048 if container == "set.tar" else -9])
    with pytest.raises(InputError, match="the archive is damaged"):
        read_instances(path)


@pytest.mark.slow
@pytest.mark.parametrize("container", ["set.zip", "set.tgz"])
@given(changes=edits)
def test_a_mutated_archive_gives_the_true_instances_or_an_error(tmp_path, container, changes):
    path = pack(tmp_path / container, INSTANCES)
    path.write_bytes(mutated(path.read_bytes(), changes))
    try:
        assert {each.content_hash for each in read_instances(path)} == {PROJECT.content_hash}
    except InputError as error:
        assert container in str(error)


def test_a_missing_path_that_names_part_of_psplib_points_to_the_data_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RCPSP_DIST_DATA", "data")
    (tmp_path / "data" / "j30").mkdir(parents=True)
    for name, hint in [
        ("j30", r"did you mean data/j30\?"),
        ("j301_1", r"did you mean data/j30/j301_1\.sm\?"),
        ("j601_1.sm", "rcpsp-dist download j60"),
        ("j30_other", "no such file or folder$"),
    ]:
        with pytest.raises(InputError, match=hint):
            read_instance(name)
