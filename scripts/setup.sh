# shellcheck shell=bash
# Set-up shared by the scripts in this folder. Source it; all messages go to stderr.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${TCMNOMA_BUILD_DIR:-$root/build}
venv=$build/venv

say() { echo "gr-tcmnoma: $*" >&2; }

# Runs a command quietly, and shows what it printed only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1 </dev/null) && return
    echo "$output" >&2
    say "failed: $*"
    exit 1
}

listed() { sed 's/#.*//' "$@"; }

# Installs the Debian packages named in the given list, where they are missing.
install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        [ -d "$venv" ] || say "not a Debian system: install the equivalents of $1 yourself"
        return
    fi
    local package installed missing=() as_root=()
    # shellcheck disable=SC2046
    installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' $(listed "$1") 2>/dev/null || true)
    for package in $(listed "$1"); do
        # Ubuntu 22.04 has no package of Highway, so one that was built from source counts too.
        [ "$package" = libhwy-dev ] && [ -d /usr/local/include/hwy ] && continue
        grep -qxF "$package installed" <<<"$installed" || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    say "installing ${missing[*]}"
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    quietly "${as_root[@]}" apt-get update
    for package in "${missing[@]}"; do
        apt-cache show "$package" >/dev/null 2>&1 && continue
        say "this system has no package $package: see 'Other systems' in docs/install.md"
        exit 1
    done
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends "${missing[@]}"
}

# Installs a requirements file into the virtual environment, unless that was done already.
install_requirements() {
    local stamp python numpy
    stamp=$venv/$(basename "$1")
    cmp -s "$1" "$stamp" && return
    if [ ! -x "$venv/bin/pip" ]; then
        python=$("$root/scripts/find-python") || {
            say "no Python interpreter here imports gnuradio: install GNU Radio 3.10"
            exit 1
        }
        quietly "$python" -m venv --system-site-packages "$venv"
    fi
    say "installing the Python packages in $(basename "$1")"
    # GNU Radio is built against the system's NumPy, so pip must not replace it.
    numpy=$("$venv/bin/python3" -c 'import numpy; print(numpy.__version__)')
    quietly "$venv/bin/python3" -m pip install -r "$1" "numpy==$numpy"
    cp "$1" "$stamp"
}

# With ccache, the install tests reuse this build's objects.
use_cache() {
    command -v ccache >/dev/null || return 0
    export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1
}

build_if_stale() {
    use_cache
    if [ ! -f "$build/build.ninja" ]; then
        say "building in $build (a few minutes, once)"
        quietly cmake -S "$root" -B "$build" -G Ninja
    fi
    quietly cmake --build "$build" --parallel "$(nproc)"
}

# Runs set-up steps while no other script is setting up the same build.
locked() {
    mkdir -p "$build"
    (flock 9 && "$@") 9>"$build/.lock"
}

set_up() {
    install_packages "$root/scripts/packages.txt"
    install_requirements "$root/scripts/requirements.txt"
    build_if_stale
}

set_up_test_tools() {
    install_packages "$root/scripts/packages.txt"
    install_packages "$root/scripts/packages-test.txt"
    install_requirements "$root/scripts/requirements.txt"
    install_requirements "$root/scripts/requirements-test.txt"
}

use_build() {
    export PATH=$venv/bin:$PATH
    export PYTHONPATH=$build/site${PYTHONPATH:+:$PYTHONPATH}
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}

# Runs a command where no real radio can be found: a search for devices broadcasts on the network,
# so the command gets an empty network namespace, and it sees no USB device either. With --exec,
# the command replaces this shell.
isolated() {
    local run=() options=(--net) hide=true
    [ "$1" != --exec ] || { run=(exec) && shift; }
    [ "$(id -u)" = 0 ] || options+=(--map-root-user)
    if [ -d /dev/bus/usb ]; then
        options+=(--mount)
        hide="mount -t tmpfs none /dev/bus/usb"
    fi
    "${run[@]}" unshare "${options[@]}" sh -c "$hide"' && exec "$@"' sh "$@"
}

# For pytest: a process for each core, and each test file in one process.
in_parallel=(--numprocesses auto --maxprocesses 4 --dist loadfile)
