import pytest

from rcpsp_dist import InputError, read_instance


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as the file `project`, whose name gives no hint of the format."""

    def read(content):
        path = tmp_path / "project"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_instance(path)

    return read


@pytest.fixture
def refusal(read, tmp_path):
    """The message that refuses the content, without the folder."""

    def refusal(content):
        with pytest.raises(InputError) as error:
            read(content)
        return str(error.value).removeprefix(f"{tmp_path}/")

    return refusal
