# Sourced by the other scripts. `prepare [EXTRAS]` makes or reuses .venv, and sets $python.
# It needs the network only when .venv is missing, or pyproject.toml or the extras have changed.
# With WITHOUT_RAY=1 it installs all but Ray, which is enough for `run --in-process`.
# It installs with uv, which takes a fraction of pip's time, unless pip has settings that uv would
# ignore. WITH_UV=1 uses uv even then, and WITH_UV=0 never.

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
    echo "Installing into $root/.venv, which can take a minute or two." >&2
    ours=
    [ -e "$root/.venv" ] || ours=yes
    base=$python
    if ! "$python" -m pip --version >/dev/null 2>&1; then
        base=$(find_python)
        "$base" -m venv "$root/.venv" >&2 ||
            give_up "$base could not make a virtual environment. On Debian, install python3-venv."
    fi
    if ! log=$(cd "$root" && install_package "${1:-}" 2>&1); then
        printf '%s\n' "$log" | cut -c -300 >&2
        give_up "$(advice)"
    fi
    echo "$wanted" >"$root/.venv/installed"
    echo "$wanted" >"$stamp"
}

install_package() {
    if [ -z "${WITHOUT_RAY:-}" ]; then
        pip_install -e ".${1:+[$1]}"
        return
    fi
    "$python" -c '
import re, sys, tomllib
with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
needed = project["dependencies"] + project["optional-dependencies"].get(sys.argv[1], [])
print(*(line for line in needed if not re.match(r"(ray|rcpsp-dist)\b", line)), sep="\n")
' "${1:-}" >.venv/without-ray.txt && pip_install -r .venv/without-ray.txt && pip_install --no-deps -e .
}

# Succeeds if uv can do as pip's settings ask, and hands it those that it needs.
uv_is_safe() {
    settings=$("$python" -m pip config list) || return
    index= certificate=
    # From the weakest to the strongest, as pip takes them.
    for section in global install :env:; do
        while IFS='=' read -r key value; do
            value=${value#[\'\"]} && value=${value%[\'\"]}
            [ "${key%%.*}" = "$section" ] || continue
            case ${key#*.} in
            index-url) index=$value ;;
            cert) certificate=$value ;;
            *timeout | retries | *cache-dir | *compile | quiet | progress-bar | no-color) ;;
            disable-pip-version-check | root-user-action | require-virtualenv | no-input) ;;
            *) return 1 ;;
            esac
        done <<END
$settings
END
    done
    [ -z "$index" ] || [ -n "${UV_DEFAULT_INDEX:-}${UV_INDEX_URL:-}" ] || export UV_INDEX_URL="$index"
    [ -z "$certificate" ] || export SSL_CERT_FILE="$certificate"
}

pip_install() {
    if [ "${WITH_UV:-}" != 0 ] && { uv_is_safe || [ -n "${WITH_UV:-}" ]; } &&
        "$python" -m pip install -q --only-binary uv --disable-pip-version-check uv; then
        "$python" -m uv pip install -q --python "$python" \
            --only-binary numba --only-binary llvmlite "$@" && return
    fi
    # The newest Numba may have no wheel where an older one has, and would fail to build.
    "$python" -m pip install -q --prefer-binary --disable-pip-version-check "$@"
}

advice() {
    system="$("$base" -V) on $(uname -sm)"
    case $log in
    *"distribution found for ray"*) echo "Ray has no wheel for $system." ;;
    *) echo "pip could not install for $system. Unless the network failed, a wheel may be missing." ;;
    esac
    cat <<END
Ray has none for an Intel Mac, and Ray and Numba come late to a new Python. Any of these helps:
  PYTHON=python3.12 scripts/run CONFIG             uses an older Python
  WITHOUT_RAY=1 scripts/run CONFIG --in-process    gives all but sweeps on several cores
  Linux, in a container if need be
END
}

give_up() {
    echo "error: $1" >&2
    if [ -n "$ours" ]; then
        rm -rf "$root/.venv"
        echo "The unfinished .venv has been removed." >&2
    else
        echo "$root/.venv was there before, and is kept. Remove it to use another Python." >&2
    fi
    exit 1
}
