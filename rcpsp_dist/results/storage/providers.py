"""Connects to S3 or Google Cloud Storage as the provider's usual variables say."""

import functools
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

import pyarrow as pa

from rcpsp_dist.problem import InputError

DENIED = "ACCESS_DENIED|status 403"  # as a pattern for the messages of S3

_CHECKSUMS = "AWS_REQUEST_CHECKSUM_CALCULATION"
_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
_SHORTEST_SECRET = 6  # a placeholder such as `test` is also part of ordinary words
_TIMEOUTS = {"connect_timeout": 5, "request_timeout": 20}
_changing_variables = threading.Lock()


def file_system(scheme: str, bucket: str) -> Any:
    """A `pyarrow.fs.FileSystem`, kept for as long as the variables stay the same."""
    with _changing_variables:
        settings = [item for item in os.environ.items() if item[0].startswith(("AWS_", "GOOGLE_"))]
    try:
        return _connect(scheme, bucket, frozenset(settings))
    except ImportError:
        raise InputError(f"this build of pyarrow cannot reach {scheme}://") from None


def reason(error: Exception) -> str:
    """The cause in Arrow's message, in one line and with no secret that a server has echoed."""
    text = " ".join(str(error).split())
    for secret in [*map(os.environ.get, _SECRETS), urlsplit(_endpoint() or "").password]:
        if secret and len(secret) >= _SHORTEST_SECRET:
            text = text.replace(secret, "***")
    text = re.sub(r"//[^/ ]*@", "//***@", text)
    return re.sub(r"^When .*?: (?=AWS Error)", "", text).rstrip(".")


@functools.lru_cache(maxsize=16)
def _connect(scheme: str, bucket: str, _settings: object) -> Any:
    from pyarrow import fs

    if scheme == "gs":
        return fs.GcsFileSystem(retry_time_limit=timedelta(seconds=10))
    endpoint = _endpoint()
    region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
    if not endpoint:
        with suppress(OSError):  # the first request then says what is wrong
            region = fs.resolve_s3_region(bucket)
    # One request for a small file, where older versions of Arrow make three.
    single_put = {"allow_delayed_open": True} if pa.cpp_version_info.major >= 21 else {}
    with _changing_variables, _plain_uploads(bool(endpoint)):
        return fs.S3FileSystem(
            region=region,
            endpoint_override=endpoint,
            retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=1),  # `Retrying` does that
            **_TIMEOUTS,
            **single_put,
        )


@contextmanager
def _plain_uploads(wanted: bool) -> Iterator[None]:
    """Newer AWS clients upload in chunks with a checksum, which Ceph and OCI reject.

    Only a variable turns that off. The client reads it when it is made.
    """
    if not wanted or _CHECKSUMS in os.environ:
        yield
        return
    os.environ[_CHECKSUMS] = "when_required"
    try:
        yield
    finally:
        del os.environ[_CHECKSUMS]


def _endpoint() -> str | None:
    return os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL") or None
