"""liblsl looks for streams by multicast on every interface, so the checks get loopback alone."""

import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from edge import InputError
from edge.sources.lsl import load_lsl

ISOLATED = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "isolated"]


@pytest.mark.slow
def test_real_outlets_in_a_network_of_their_own():
    if not find_spec("pylsl"):
        pytest.skip("needs the lsl extra")
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("cannot make a network namespace, which takes unshare, ip and user namespaces")
    checks = Path(__file__).with_name("isolated_checks.py")
    words = [*ISOLATED, sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--tb=short", checks]
    done = subprocess.run(words, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and "skipped" not in done.stdout, done.stdout + done.stderr


def test_without_the_extra_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(InputError, match=r"pip install '\.\[lsl\]'"):
        load_lsl()
