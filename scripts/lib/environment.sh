# Sourced by the commands in scripts/. Installs what is missing and sets:
#   ROOT     the checkout
#   STORE    everything installed or generated, kept outside the checkout
#   PYTHON   QGIS's Python with the project's packages
#   PLUGINS  a folder in which the checkout appears under the name "firecover"
set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
STORE=${FIRECOVER_HOME:-${XDG_CACHE_HOME:-$HOME/.cache}/firecover}
SYSTEM_PYTHON=/usr/bin/python3 # the only one that can import qgis

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

need_debian_packages() {
    local missing=() package
    command -v dpkg-query >/dev/null || {
        echo "These scripts need Debian 12 or 13. Elsewhere, install the plugin's ZIP in QGIS." >&2
        exit 1
    }
    for package in "$@"; do
        [ "$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing ${missing[*]}" >&2
    as_root apt-get update -qq >&2
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# need_python_packages NAME installs scripts/requirements/NAME.txt, once for each version of it.
need_python_packages() {
    local list=$ROOT/scripts/requirements/$1.txt stamp
    stamp=$VENV/installed-$1-$(cksum <"$list" | cut -d' ' -f1)
    [ -e "$stamp" ] && return
    (
        flock 9
        [ -e "$stamp" ] && exit
        echo "Installing the Python packages in scripts/requirements/$1.txt" >&2
        [ -x "$VENV/bin/pip" ] || "$SYSTEM_PYTHON" -m venv --system-site-packages "$VENV"
        # GDAL and QGIS are compiled against the system's copies of these, so pip must keep them.
        "$SYSTEM_PYTHON" -I -c 'from importlib.metadata import version
for name in ("numpy", "scipy", "pyproj", "matplotlib"): print(f"{name}=={version(name)}")' \
            >"$VENV/constraints.txt"
        env -u PYTHONPATH "$VENV/bin/pip" install -q --no-compile -c "$VENV/constraints.txt" -r "$list" >&2
        touch "$stamp"
    ) 9>"$STORE/install.lock"
}

need_test_packages() {
    need_debian_packages git
    need_python_packages test
    [ -n "${FIRECOVER_NO_PLAIN_PYTHON:-}" ] || need_plain_python
}

# A Python with the packages of firecover[all], but with neither QGIS nor the system's GDAL.
need_plain_python() {
    local plain=$STORE/plain-$(basename "$VENV") extras stamp
    export FIRECOVER_PLAIN_PYTHON=$plain/bin/python
    extras=$("$SYSTEM_PYTHON" -I -c 'import sys, tomllib
project = tomllib.load(sys.stdin.buffer)["project"]
print(*project["dependencies"], *project["optional-dependencies"]["all"], sep="\n")' \
        <"$ROOT/pyproject.toml" && cat "$ROOT/scripts/requirements/plain.txt")
    stamp=$plain/installed-$(cksum <<<"$extras" | cut -d' ' -f1)
    (
        flock 9
        [ -e "$stamp" ] && exit
        echo "Installing the packages of firecover[all] in a Python without QGIS" >&2
        "$SYSTEM_PYTHON" -m venv --clear "$plain"
        env -u PYTHONPATH "$plain/bin/pip" install -q --no-compile -r <(echo "$extras") >&2
        touch "$stamp"
    ) 9>"$STORE/install.lock"
}

need_debian_packages qgis python3-qgis python3-scipy python3-pyproj python3-matplotlib \
    python3-jinja2 python3-venv fonts-dejavu-core xvfb xauth
if [[ -n ${FIRECOVER_QGIS:-} && $(dpkg-query -W -f='${Version}' qgis) != "$FIRECOVER_QGIS".* ]]; then
    echo "Debian no longer offers QGIS $FIRECOVER_QGIS. Update scripts/on-qgis." >&2
    exit 1
fi

VENV=$STORE/venv-$(basename "$(readlink -f "$SYSTEM_PYTHON")")
PYTHON=$VENV/bin/python
PLUGINS=$STORE/checkouts/$(printf %s "$ROOT" | cksum | cut -d' ' -f1)
mkdir -p "$PLUGINS"
[ -L "$PLUGINS/firecover" ] || ln -sfn "$ROOT" "$PLUGINS/firecover"
need_python_packages run

if [ -z "${XDG_RUNTIME_DIR:-}" ]; then # Qt warns without one
    export XDG_RUNTIME_DIR=$STORE/runtime
    mkdir -p -m 700 "$XDG_RUNTIME_DIR"
fi

# The checkout must stay off sys.path: its processing/ would hide QGIS's package of that name.
export PYTHONSAFEPATH=1
export PYTHONPATH=$PLUGINS:/usr/share/qgis/python/plugins${PYTHONPATH:+:$PYTHONPATH}
