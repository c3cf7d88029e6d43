"""The command line of `deploy/test-arm64`. It prepares everything, then hands over to a Python with NumPy."""

import argparse
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from tests.arm64 import debian, host, image, payload

GROUPS = ("upgrade", "last_release", "core", "guide", "upkeep")
STARTS_FROM = {"upgrade": "first", "last_release": "last"}


def main(words: Sequence[str]) -> int:
    summary = "Install Rumblestrip on an emulated arm64 Debian, and watch its buzzer pin from outside."
    parser = argparse.ArgumentParser("deploy/test-arm64", description=summary, allow_abbrev=False)
    extent = parser.add_mutually_exclusive_group()
    extent.add_argument("--full", action="store_true", help="run every group of checks, not just core")
    extent.add_argument("--only", choices=GROUPS, nargs="+", help="run these groups, from a blank machine")
    args = parser.parse_args(words)
    groups = GROUPS if args.full else [group for group in GROUPS if group in (args.only or ["core"])]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        host.install_tools()
        cache = host.cache_folder()
        with tempfile.TemporaryDirectory(prefix="rumblestrip-arm64-") as scratch:
            print("preparing the machine", flush=True)
            folder = Path(scratch)
            tree = debian.debian_tree(cache)
            releases = [STARTS_FROM[group] for group in groups if group in STARTS_FROM]
            python = payload.prepare(cache, tree, folder, releases)
            image.write_boot_files(tree, folder / "home", folder)
            return _hand_over(python, folder, groups)
    except host.Failure as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print(f"{parser.prog}: interrupted", file=sys.stderr)
    return 1


def _hand_over(python: Path, folder: Path, groups: Sequence[str]) -> int:
    # Only these are in reach there, so `edge` is the x86 build of the very same code.
    (folder / "deploy").symlink_to(folder / "home/checkout/deploy")
    (folder / "tests").symlink_to(Path(__file__).parents[1])
    with subprocess.Popen([python, "-E", "-m", "tests.arm64.runner", *groups], cwd=folder) as runner:
        try:
            return runner.wait()
        finally:
            runner.terminate()
