"""MNE's own fetchers, against a server on loopback. No test here knows another address."""

import hashlib
import json
import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import edfio
import pytest
from mne.datasets.eegbci import eegbci
from mne.datasets.sleep_physionet import age

from edge.simulation import Episode, SimulatedDriver
from train.cli.main import main
from train.datasets import load_drives
from train.datasets.download import DATA_SETS, first_recordings


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.asked.append(self.path)
        fault, content = self.server.faults.get(name), self.server.files.get(name)
        if content is None or fault == "missing":
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write({"cut": content[: len(content) // 2], "wrong": content[::-1]}.get(fault, content))

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """It also replaces MNE's default addresses, so that a forgotten --mirror stays on loopback."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.faults, server.asked = {}, {}, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(eegbci, "EEGMI_URL", server.url + urlsplit(eegbci.EEGMI_URL).path)
        monkeypatch.setattr(age, "BASE_URL", server.url + urlsplit(age.BASE_URL).path)
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def download(server, folder, capsys):
    """Returns the JSON, or the last line of a failure."""

    def download(name, *flags, status=0, mirror=f"{server.url}/mirror/"):
        server.asked.clear()
        assert main(["download", name, str(folder), "--mirror", mirror, *map(str, flags), "--json"]) == status
        printed = capsys.readouterr()
        return printed.err.splitlines()[-1] if status else json.loads(printed.out)

    return download


@pytest.fixture(scope="module")
def night_files():
    """Three simulated nights of two people, named as Sleep-EDF's."""
    stages = [edfio.EdfAnnotation(0, 3800, "Sleep stage W"), edfio.EdfAnnotation(3800, 120, "Sleep stage 2")]
    made = {}
    for seed, night in enumerate(("SC4001", "SC4002", "SC4011")):
        driver = SimulatedDriver([Episode("asleep", 3800, 120)], rate_hz=100, electrodes=["Oz"], seed=seed)
        (row,) = driver.read(3920)
        signal = edfio.EdfSignal(row - row.mean(), 100, label="EEG Pz-Oz", physical_dimension="uV")
        made[f"{night}E0-PSG.edf"] = edfio.Edf([signal]).to_bytes()
        made[f"{night}EC-Hypnogram.edf"] = edfio.Edf([], annotations=stages).to_bytes()
    return made


@pytest.fixture
def nights(server, night_files, tmp_path, monkeypatch):
    """Serves them, and puts their checksums in the place of MNE's table."""
    server.files |= night_files
    rows = [Path(age.AGE_SLEEP_RECORDS).read_text().splitlines()[0]]
    for name, content in night_files.items():
        kind, checksum = Path(name).stem.partition("-")[2], hashlib.sha1(content).hexdigest()
        rows.append(f"{int(name[3:5])},{name[5]},{kind},33,female,00:38:00,{checksum},{name}")
    (tmp_path / "records.csv").write_text("\n".join(rows))
    monkeypatch.setattr(age, "AGE_SLEEP_RECORDS", str(tmp_path / "records.csv"))
    return night_files


def held(folder):
    return {
        path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".txt"
    }


@pytest.mark.parametrize(("name", "people", "recordings"), [("eegmmidb", 109, 1526), ("sleep-edf", 78, 153)])
def test_mnes_tables_list_each_whole_set(name, people, recordings):
    listed = DATA_SETS[name]().recordings
    assert (len(first_recordings(listed, None, 1)), len(listed)) == (people, recordings)


def test_real_files_pass_mnes_own_checksums_and_load_as_drives(shared, server, download, folder, tmp_path):
    server.files = {file.name: file.read_bytes() for file in shared.glob("data/eegmmidb/S00[12]/*.edf")}
    result = download("eegmmidb", "--people", 2, "--recordings", 2)
    assert (result["people"], result["recordings"], result["fetched"]) == (2, 4, 4)
    assert server.asked[0] == "/mirror/files/eegmmidb/1.0.0/S001/S001R01.edf"
    assert [drive.name for drive in load_drives([folder])] == ["S001R01+R02", "S002R01+R02"]
    assert "Schalk" in result["credit"] and "Schalk" in (folder / "credit-eegmmidb.txt").read_text()
    assert not list(tmp_path.rglob("mne-python.json"))  # MNE's settings are left alone


def test_the_first_people_come_with_progress_and_the_credit(nights, server, folder, capsys):
    assert main(["download", "sleep-edf", str(folder), "--people", "1", "--mirror", server.url]) == 0
    printed = capsys.readouterr()
    assert printed.err.splitlines() == ["1 of 2: SC4001E0-PSG.edf", "2 of 2: SC4002E0-PSG.edf"]
    assert "Credit: Kemp" in printed.out
    assert [drive.name for drive in load_drives([folder])] == ["SC4001", "SC4002"]


@pytest.mark.parametrize(
    ("fault", "said"), [("cut", "broke off"), ("wrong", "wrong checksum"), ("missing", "404 Not Found")]
)
def test_a_broken_download_leaves_only_whole_nights_and_is_taken_up(
    nights, server, download, folder, fault, said
):
    server.faults = {"SC4002EC-Hypnogram.edf": fault}  # after its recording has arrived
    assert said in download("sleep-edf", status=1)
    assert sorted(held(folder)) == ["SC4001E0-PSG.edf", "SC4001EC-Hypnogram.edf"]
    server.faults = {}
    assert download("sleep-edf")["fetched"] == 2 and held(folder) == nights
    assert not any("SC4001" in path for path in server.asked)


def test_a_damaged_file_and_the_remains_of_a_killed_run_are_not_trusted(nights, download, folder):
    download("sleep-edf")
    remains = folder / ".downloading" / "physionet-sleep-data"
    remains.mkdir(parents=True)
    for place in (folder, remains):
        (place / "SC4011E0-PSG.edf").write_bytes(b"half")
    assert download("sleep-edf")["fetched"] == 1 and held(folder) == nights


def test_a_server_that_does_not_answer_is_one_message(download, folder):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        said = download("sleep-edf", status=1, mirror=f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert "the connection failed" in said and not list(folder.iterdir())


def test_bad_input_is_refused_before_anything_is_asked_for(server, refusal, folder):
    words = "download", "eegmmidb", folder, "--mirror", server.url
    assert "above 0" in refusal(*words, "--people", "0")
    assert "http://" in refusal(*words, "--mirror", "127.0.0.1")
    assert "sleep-edf" in refusal("download", "sleep", *words[2:])
    folder.touch()
    assert "cannot write" in refusal(*words) and not server.asked


@pytest.mark.slow
def test_fit_takes_the_folder_as_it_is(nights, download, answer, folder, tmp_path):
    download("sleep-edf", "--recordings", 1)
    assert "Kemp" in json.dumps(answer("fit", folder, "--out", tmp_path / "model")["data"])
