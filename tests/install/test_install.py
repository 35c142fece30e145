# SPDX-License-Identifier: GPL-3.0-or-later
"""Every way to install, from the committed tree, used from outside the checkout."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from companion import grcc
from flowgraphs import ROOT

pytestmark = pytest.mark.timeout(1800)
system = pytest.mark.skipif(
    os.environ.get("TCMNOMA_SYSTEM_INSTALL") != "1",
    reason="writes to /usr: run scripts/test-install --system as root",
)
CLEAN = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "GRC_BLOCKS_PATH")}
WERROR = "-DTCMNOMA_WERROR=ON"
PYTHON = subprocess.check_output([ROOT / "scripts" / "find-python"], text=True).strip()


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs a command with no trace of the checkout's build, and returns what it printed."""
    base = tmp_path_factory.getbasetemp()
    # The library is built several times, and the cache shares the work as long as the
    # compiler, its flags and the relative paths are those of scripts/test.
    clean = CLEAN | dict(CXX="c++", SKBUILD_BUILD_DIR="build", CMAKE_ARGS=WERROR)
    clean |= dict(TMPDIR=str(base), CMAKE_CXX_COMPILER_LAUNCHER="ccache")
    clean |= dict(
        CCACHE_BASEDIR=str(base),
        CCACHE_NOHASHDIR="1",
        CMAKE_BUILD_PARALLEL_LEVEL=str(os.cpu_count()),
    )

    def run(*command, cwd=base, fails=False, **environment):
        result = subprocess.run(
            list(map(str, command)),
            cwd=cwd,
            env=clean | environment,
            text=True,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        assert (result.returncode != 0) == fails, result.stdout[-5000:]
        return result.stdout

    return run


@pytest.fixture(scope="module")
def source(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    run("git", "clone", "--quiet", ROOT, folder)
    return folder


@pytest.fixture(scope="module")
def build(run, source):
    def build(prefix):
        run(
            "cmake",
            "-S",
            source,
            "-B",
            source / "build",
            "-G",
            "Ninja",
            WERROR,
            f"-DCMAKE_INSTALL_PREFIX={prefix}",
        )
        run("cmake", "--build", source / "build")
        return source / "build"

    return build


def use(run, prefix, folder, python=PYTHON, **environment):
    """Runs the BER app, sends a file and compiles an example, as installed below the prefix."""
    where = run(
        python, "-c", "from gnuradio import tcmnoma; print(tcmnoma.__file__)", **environment
    )
    assert Path(where.strip()).is_relative_to(prefix)
    flags = [
        "--scheme",
        "tcm-noma,scma",
        "--design",
        "turbo",
        "--ebn0",
        "4,20",
        "--max-frames",
        "10",
    ]
    run(prefix / "bin" / "ber_flowgraph.py", *flags, "--json", "r.json", cwd=folder, **environment)
    for curve in json.loads((folder / "r.json").read_text())["curves"]:
        assert [point["bit_errors"] > 0 for point in curve["points"]] == [True, False]
    # The erasure code's library has come along, and raw samples need nothing from pip.
    sent = prefix / "share" / "doc" / "gr-tcmnoma" / "LICENSE"
    for app, *flags in ("tx", "--input", sent), ("rx", "--output-dir", "out"):
        script = prefix / "bin" / f"tcmnoma_{app}.py"
        run(script, *flags, "--capture", "air.ci16", cwd=folder, **environment)
    assert (folder / "out" / "user1.bin").read_bytes() == sent.read_bytes()
    example = prefix / "share" / "gnuradio" / "examples" / "tcmnoma" / "loopback.grc"
    grcc(example, folder, python, environment=CLEAN | environment)
    assert any("tcmnoma.load_design" in path.read_text() for path in folder.glob("*.py"))


def use_from_cpp(run, source, folder, *flags):
    run("cmake", "-S", source / "tests" / "install" / "consumer", "-B", folder / "cpp", *flags)
    run("cmake", "--build", folder / "cpp")
    assert run(folder / "cpp" / "consumer") == "intact\n"


def leftovers(prefix):
    folders = (
        "bin",
        "include/gnuradio",
        "lib/python3*/*/gnuradio",
        "lib",
        "lib/cmake",
        "share/doc",
    )
    return [path for folder in folders for path in prefix.glob(f"{folder}/*tcmnoma*")]


def test_a_private_prefix(run, source, build, tmp_path):
    prefix = tmp_path / "prefix"
    folder = build(prefix)
    advice = run("cmake", "--install", folder)
    exports = dict(line.split()[1].split("=") for line in advice.splitlines() if "export " in line)
    del exports["PATH"]
    use(run, prefix, tmp_path, **exports)
    use_from_cpp(run, source, tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", folder, "--target", "uninstall")
    assert [path for path in prefix.rglob("*") if not path.is_dir()] + leftovers(prefix) == []


@system
def test_usr_local(run, source, build, tmp_path):
    prefix = Path("/usr/local")
    assert not leftovers(prefix), "uninstall gr-tcmnoma first"
    folder = build(prefix)
    try:
        run("cmake", "--install", folder)
        use(run, prefix, tmp_path)
        use_from_cpp(run, source, tmp_path)
    finally:
        run("cmake", "--build", folder, "--target", "uninstall")
    assert not leftovers(prefix)


@system
def test_the_debian_package(run, source, build, tmp_path):
    assert not leftovers(Path("/usr")), "remove the package gr-tcmnoma first"
    folder = build("/usr")
    run("cpack", cwd=folder)
    (package,) = folder.glob("gr-tcmnoma_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    for name in "libhwy1", "libisal2", "libgnuradio-runtime3.10", "python3-scipy":
        assert name in depends
    try:
        run("dpkg", "--install", package)
        use(run, Path("/usr"), tmp_path)
        use_from_cpp(run, source, tmp_path)
    finally:
        run("dpkg", "--purge", "gr-tcmnoma")
    assert not leftovers(Path("/usr"))


@pytest.mark.parametrize("way", ["git", "wheel"])
def test_pip(run, source, way, tmp_path):
    venv = tmp_path / "venv"
    run(PYTHON, "-m", "venv", "--system-site-packages", venv)
    pip, package = venv / "bin" / "pip", f"git+file://{source}"
    if way == "wheel":
        run(pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, package)
        (package,) = tmp_path.glob("gr_tcmnoma-*.whl")
    run(pip, "install", package)
    assert not list(venv.glob("lib/*/site-packages/numpy*"))
    if way == "wheel":  # the newest SciPy wants NumPy 2, which must not draw in another one
        plan = run(pip, "install", "--dry-run", "--upgrade", package, "scipy").splitlines()[-1]
        assert "numpy-" not in plan
    blocks = venv / "share" / "gnuradio" / "grc" / "blocks"
    use(run, venv, tmp_path, venv / "bin" / "python", GRC_BLOCKS_PATH=str(blocks))

    settings = venv / "pyvenv.cfg"
    settings.write_text(settings.read_text().replace("packages = true", "packages = false"))
    assert "--system-site-packages" in run(
        venv / "bin" / "python", "-c", "import gnuradio.tcmnoma", fails=True
    )
    run(pip, "uninstall", "--yes", "gr-tcmnoma")
    assert not leftovers(venv)


def test_a_wrong_interpreter_is_explained(run, source, tmp_path):
    message = run(
        "cmake", "-S", source, "-B", tmp_path, "-DPYTHON_EXECUTABLE=/bin/false", fails=True
    )
    assert f"cannot import gnuradio. Set PYTHON_EXECUTABLE to {PYTHON}" in " ".join(message.split())


def test_a_wrong_pybind11_is_explained(run, source, tmp_path):
    info = tmp_path / "info"
    info.write_text("#!/bin/sh\necho 2.1.1\n")
    info.chmod(0o755)
    message = run(
        "cmake", "-S", source, "-B", tmp_path / "b", f"-DGNURADIO_CONFIG_INFO={info}", fails=True
    )
    assert "built with pybind11 2.1.1" in " ".join(message.split())
