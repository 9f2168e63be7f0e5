"""What an experiment may be called. Its name becomes a folder under `outputs`."""

import re

from rcpsp_dist.formats.errors import quoted

_MAX_BYTES = 200


def name_fault(name: str) -> str | None:
    """Why the name cannot be used, or None if it can."""
    if re.search("[\\0-\\x1f\\x7f-\\x9f\\ud800-\\udfff]", name):
        return f"the name {quoted(name)} has a control character, or bytes that are not text"
    if not name or re.search(r"[/\\]|^\.|^[A-Za-z]:", name):
        return f"the name {quoted(name)} must be a plain folder name: no slash, no leading dot"
    if len(name.encode()) > _MAX_BYTES:
        return f"the name {quoted(name)} is longer than {_MAX_BYTES} bytes"
    return None
