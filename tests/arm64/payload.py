"""One copy of the checkout, installed here for x86 and packed for the emulated machine with arm64 wheels."""

import os
import shutil
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterable
from pathlib import Path

from deploy.installer.inputs import BuildInputs
from deploy.installer.layout import CHECKOUT, DEPLOY
from tests.arm64.host import PYTHON, Failure, run

PLATFORMS = [f"--platform=manylinux{tag}_aarch64" for tag in ("2014", *(f"_2_{n}" for n in range(17, 37)))]

RELEASES = {"first": "f94914d", "last": "cde4e02"}

# It loads and passes every check, and shows its fault only as a service.
DOOMED_COMMAND = '\n\ndef execute(args):\n    raise SystemExit("this version cannot start")\n'

# BrainFlow's source is not to be had from a package index, so this takes the place of a user's build.
BRAINFLOW_STAND_IN = {
    "brainflow/__init__.py": "",
    "brainflow/board_shim.py": "class BoardShim:\n    disable_board_logger = staticmethod(lambda: None)\n",
    "brainflow-0.0.1.dist-info/METADATA": "Metadata-Version: 2.1\nName: brainflow\nVersion: 0.0.1\n",
    "brainflow-0.0.1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    "brainflow-0.0.1.dist-info/RECORD": "",
}


def prepare(cache: Path, tree: Path, folder: Path, releases: Iterable[str]) -> Path:
    """Fill `folder`/home with the checkout and wheels, and return an x86 Python that has the same code."""
    home, python = folder / "home", cache / "x86/bin/python"
    checkout, wheels = home / "checkout", home / "wheels"
    home.mkdir()
    BuildInputs(CHECKOUT).copy_project(checkout)
    shutil.copytree(DEPLOY, checkout / "deploy", ignore=shutil.ignore_patterns("__pycache__"))
    if not python.with_name("pip").exists():
        run(PYTHON, "-m", "venv", "--clear", python.parents[1])
    pip = (python, "-I", "-m", "pip")
    run(*pip, "install", "--no-compile", shutil.copytree(checkout, folder / "x86-build"))
    project = tomllib.loads((checkout / "pyproject.toml").read_text())
    needs = [*project["build-system"]["requires"], *project["project"]["dependencies"]]
    run(*pip, "download", "--only-binary=:all:", *PLATFORMS, "--dest", wheels, *needs)
    run(
        *pip, "download", "--only-binary=:all:", *PLATFORMS, "--dest", wheels, "--no-deps", "pylsl", "mne-lsl"
    )
    _build_wheel(python, tree, checkout, wheels)
    _add_doomed_version(wheels, home / "doomed")
    for name in releases:
        _add_release(python, tree, home, name)
    with zipfile.ZipFile(home / "brainflow-0.0.1-py3-none-any.whl", "w") as wheel:
        for name, text in BRAINFLOW_STAND_IN.items():
            wheel.writestr(name, text)
    return python


def _add_release(python: Path, tree: Path, home: Path, name: str) -> None:
    commit, checkout, archive = RELEASES[name], home / name / "checkout", home / f"{name}.tar"
    checkout.mkdir(parents=True)
    try:
        run("git", "-C", CHECKOUT, "archive", "--output", archive, commit)
    except Failure as error:
        raise Failure(f"an upgrade starts from commit {commit}. Use a clone that has it.") from error
    run("tar", "-xf", archive, "-C", checkout)
    archive.unlink()
    _link_libraries(home / "wheels", home / name / "wheels")
    _build_wheel(python, tree, checkout, home / name / "wheels")


def _link_libraries(wheels: Path, folder: Path) -> None:
    folder.mkdir()
    for wheel in wheels.iterdir():
        if not wheel.match("rumblestrip-*"):
            (folder / wheel.name).symlink_to(os.path.relpath(wheel, folder))


def _build_wheel(python: Path, tree: Path, checkout: Path, wheels: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        build = shutil.copytree(checkout, Path(scratch, "build"))
        words = ("-I", "-m", "pip", "wheel", "--no-deps", "--wheel-dir", wheels, build)
        run(python, *words, env=_cross_compiler(tree))


def _cross_compiler(tree: Path) -> dict[str, str]:
    return {
        "CC": "aarch64-linux-gnu-gcc",
        "LDSHARED": "aarch64-linux-gnu-gcc -shared",
        "CPPFLAGS": f"-idirafter {tree}/usr/include",
        "SETUPTOOLS_EXT_SUFFIX": f".cpython-3{sys.version_info.minor}-aarch64-linux-gnu.so",
        "_PYTHON_HOST_PLATFORM": "linux-aarch64",
    }


def _add_doomed_version(wheels: Path, folder: Path) -> None:
    sound = next(wheels.glob("rumblestrip-*.whl"))
    _link_libraries(wheels, folder)
    with zipfile.ZipFile(sound) as source, zipfile.ZipFile(folder / sound.name, "w") as doomed:
        for name in source.namelist():
            addition = DOOMED_COMMAND.encode() if name == "edge/cli/run.py" else b""
            doomed.writestr(name, source.read(name) + addition)
