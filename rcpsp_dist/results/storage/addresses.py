"""Tells the URL of a bucket from a path, and opens the store that either names."""

import glob
import os
import re
from os import PathLike
from pathlib import Path

from rcpsp_dist.problem import InputError
from rcpsp_dist.results.storage.bucket import Bucket
from rcpsp_dist.results.storage.disk import Disk
from rcpsp_dist.results.storage.store import Store

# One slash will do, since `Path` makes one of two. One letter is a drive on Windows.
_URL = re.compile(r"([a-z][a-z0-9+.-]+):[/\\]+(.*)", re.IGNORECASE | re.DOTALL)
_SCHEMES = {"s3": "s3", "gs": "gs", "gcs": "gs"}


def address(place: str | PathLike[str]) -> Path | str:
    """A path with `~` expanded, or a bucket's URL in its plain form. Raises `InputError`."""
    text = os.fspath(place)
    if not (match := _URL.fullmatch(text)):
        return Path(text).expanduser()
    scheme, rest = match[1].lower(), match[2]
    # No refusal repeats the URL, which may hold a key.
    if scheme not in _SCHEMES:
        raise InputError(
            f"results cannot be kept at {scheme}://; name a folder, "
            "s3://BUCKET/PREFIX or gs://BUCKET/PREFIX"
        )
    parts = [part for part in re.split(r"[/\\]", rest) if part not in ("", ".")]
    if re.search(r"^[^/]*[:@]|\?.*=", rest):
        raise InputError(
            f"write just {scheme}://BUCKET/PREFIX; keys, region and endpoint come from the "
            "environment, such as AWS_ACCESS_KEY_ID, AWS_REGION and AWS_ENDPOINT_URL"
        )
    if not parts or ".." in parts:
        raise InputError(f"{text} is not of the form {scheme}://BUCKET/PREFIX")
    return f"{_SCHEMES[scheme]}://{'/'.join(parts)}"


def open_store(place: str | PathLike[str]) -> Store:
    """Touches nothing yet."""
    found = address(place)
    return Disk(found) if isinstance(found, Path) else Bucket(found)


def split(location: Path | str) -> tuple[Path | str, str]:
    """What holds an `address`, and the last part of its name."""
    if isinstance(location, Path):
        return location.parent, location.name
    parent, _, name = location.rpartition("/")
    return parent, name


def is_pattern(location: Path | str) -> bool:
    """Whether it has `*`, `?` or `[`."""
    return glob.escape(str(location)) != str(location)


def matches(pattern: Path | str) -> list[Path | str]:
    """What a glob matches, sorted. In a bucket, only folders."""
    if isinstance(pattern, Path):
        return [Path(path) for path in sorted(glob.glob(str(pattern), recursive=True))]  # noqa: PTH207
    scheme, _, bucket, *parts = pattern.split("/")
    store = Bucket(f"{scheme}//{bucket}")
    return [store.locate(name) for name in sorted(store.glob(parts))]
