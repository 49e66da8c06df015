# Sourced by the other scripts: makes .venv from pinned versions and installs missing system libraries.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv
window_packages=(libgl1 libegl1 libgl1-mesa-dri libglib2.0-0 libdbus-1-3 libfontconfig1 fonts-dejavu-core
    libxkbcommon-x11-0 libxcb-cursor0 libxcb-shape0 libxcb-icccm4 libxcb-keysyms1)
# Libraries get their bytecode when they are first imported. If it were not kept, every process would make it again.
unset PYTHONDONTWRITEBYTECODE

say() { printf '%s\n' "$*" >&2; }

is_installed() {
    dpkg-query -W -f='${Status}\n' "$1" "$1t64" 2>/dev/null | grep 'install ok installed' >/dev/null
    [ "${PIPESTATUS[1]}" = 0 ]
}

# Fails if something is still missing afterwards. Does nothing on systems without apt.
need_packages() {
    command -v dpkg-query >/dev/null && command -v apt-get >/dev/null || return 0
    local missing=() as_root=() package answer=n
    for package in "$@"; do
        if ! is_installed "$package"; then missing+=("$package"); fi
    done
    [ ${#missing[@]} = 0 ] && return 0
    say "Burnish needs these system packages: ${missing[*]}"
    if [ "$(id -u)" != 0 ]; then
        if [ -t 0 ]; then read -r -p "Install them with sudo apt-get? [y/N] " answer; fi
        if [[ $answer != [yY]* ]]; then
            say "To install them yourself: sudo apt-get install ${missing[*]}"
            return 1
        fi
        as_root=(sudo)
    fi
    "${as_root[@]}" apt-get update -qq >&2 || say "The package lists could not all be updated; trying with those at hand."
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

find_python() {
    local candidate
    for candidate in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    say "Burnish needs Python 3.11 or later, and none was found. Install it, or name it in PYTHON."
    return 1
}

# need_environment run|dev; the second includes the first.
need_environment() {
    local pins=$root/requirements/$1.txt stamp=$venv/.installed-$1 wanted python
    wanted="$root $(cat "$root"/requirements/*.txt "$root/pyproject.toml" | cksum)"
    if grep -sqxF "$wanted" "$stamp" "$venv/.installed-dev" && "$venv/bin/python" -c '' 2>/dev/null; then return; fi
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        if ! "$python" -c 'import ensurepip' 2>/dev/null; then
            need_packages "$("$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"
        fi
        "$python" -m venv --clear "$venv"
    fi
    say "Installing Burnish's libraries into $venv. This happens once and takes a few minutes."
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile -r "$pins" >&2
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e "$root" >&2
    echo "$wanted" >"$stamp"
}
