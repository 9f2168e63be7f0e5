import codecs

import pytest

from tests.formats.samples import PROJECTS, TEXTS

SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: f"% Größe\n{text}".encode("cp1252"),
    "Shift JIS": lambda text: f"% 作業、予定\n{text}".encode("cp932"),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "blank lines": lambda text: text.replace("\n", " \n\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_a_file_reads_the_same_however_it_was_saved(read, kind, save):
    assert read(save(TEXTS[kind])) == PROJECTS[kind]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"\x89PNG\0\0\0\rIHDR", "this is not a text file"),
        (b"<html>Not found</html>", "this is not an instance"),
    ],
)
def test_what_is_no_instance_is_refused_for_what_it_is(refusal, content, cause):
    assert refusal(content).startswith(f"project: {cause}")


def test_a_message_passes_no_control_character_to_the_terminal(refusal):
    assert refusal("1 1\n1\n1 1 \x1b[2J\n").endswith(r"found '\x1b[2J'")
