# Sourced by the other scripts. `prepare [EXTRAS]` makes or reuses .venv, and sets $python.
# It needs the network only when .venv is missing, or pyproject.toml or the extras have changed.

root=$(CDPATH='' cd -- "$(dirname -- "$0")/.." && pwd)
python="$root/.venv/bin/python"

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "error: rcpsp-dist needs Python 3.11 or later; install it, or name it in PYTHON" >&2
    return 1
}

prepare() {
    # The path is part of the stamp, since a .venv does not survive a move.
    wanted="$root $(cksum <"$root/pyproject.toml")"
    stamp="$root/.venv/installed${1:+-$1}"
    if [ -x "$python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    echo "Installing into $root/.venv, which takes a minute or two." >&2
    if ! "$python" -m pip --version >/dev/null 2>&1; then
        base=$(find_python)
        "$base" -m venv "$root/.venv" >&2
    fi
    (cd "$root" && "$python" -m pip install -q --disable-pip-version-check -e ".${1:+[$1]}") >&2
    echo "$wanted" >"$root/.venv/installed"
    echo "$wanted" >"$stamp"
}
