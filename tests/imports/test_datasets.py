"""Public sets are downloaded and imported. The only host here is one on loopback."""

import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from myodeck.core import api
from myodeck.core.datasets import catalogue
from myodeck.core.datasets.fetching import fetch
from myodeck.core.study.study import Study

# A path of each set's repository, with places for a split's side, a motion and a repetition.
LAYOUTS = {
    "3dc": ("Participant1/{}/EMG/3dc_EMG_gesture_{r}_{m}.txt", "train", "test"),
    "contraction-force": ("S3/S3_{}_C{m}_R{r}.csv", "50P", "80P"),
    "cued-stream": ("_readings_right_hand/10000-{}/{m}.txt", "1", "2"),
    "discrete-positions": ("S3/{}/R_{r}_C_{m}_EMG.csv", "day2", "positions/1"),
    "electrode-shift": ("ElectrodeShift/subject20/{}/R_{r}_C_{m}.csv", "training", "trial_4"),
    "many-days": ("S0_D{}_C{m}.csv", "1", "100"),
    "minimal-training": (
        "MinimalTrainingData/subject3/{}/R_{r}_C_{m}.csv",
        "train",
        "test/trial_0",
    ),
}


def repository(name):
    """A zip as GitHub makes it, with everything in one folder."""
    data_set, (path, *sides), file = catalogue.find_data_set(name), LAYOUTS[name], io.BytesIO()
    random = np.random.default_rng(0)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("repository-main/README.md", "Words.")
        for side, motion in product(sides, data_set.motions):
            rows = random.integers(-99, 99, (30, 8)).tolist()
            lines = (
                ",".join(map(str, row + [motion] * bool(data_set.label_column))) for row in rows
            )
            archive.writestr(
                f"repository-main/{path.format(side, m=motion, r=1)}", "\n".join(lines)
            )
    return file.getvalue()


@pytest.fixture
def host(tmp_path, monkeypatch):
    """Serves `host.content`, less `host.missing` bytes, and counts its `requests`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests += 1
            self.send_response(200 if server.content else 404)
            self.send_header("Content-Length", len(server.content))
            self.end_headers()
            self.wfile.write(server.content[: len(server.content) - server.missing])

        def log_message(self, *_):
            pass

    monkeypatch.setenv("MYODECK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.content, server.missing, server.requests = b"", 0, 0
        server.url = f"http://127.0.0.1:{server.server_port}/HEAD.zip"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def test_every_set_is_listed_with_its_terms_and_citation(cli):
    listed = cli("datasets --json").json["datasets"]
    assert [each["name"] for each in listed] == list(LAYOUTS)
    assert all(each["url"].startswith(each["source"]) and each["terms"] for each in listed)
    assert "doi:10.3390/s19122811" in cli("datasets 3dc").out
    assert "Did you mean '3dc'" in cli("datasets 3d").err


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_set_arrives_with_named_motions_and_both_sides_of_its_split(cli, host, name):
    data_set, host.content = catalogue.find_data_set(name), repository(name)
    assert "myodeck classify study" in cli(f"datasets get {name} study --from {host.url}").out
    study = Study(Path("study"))
    for side in (data_set.train, data_set.test):
        assert {trial.motion for trial in study.usable(side)} == set(data_set.motions.values())
    assert study.sessions[0].rest == data_set.motions.get(data_set.rest)


def test_a_download_shows_progress_and_is_kept(host):
    data_set, host.content, steps = catalogue.find_data_set("3dc"), repository("3dc"), []
    path = fetch(data_set, host.url, lambda *step: steps.append(step))
    assert (path.read_bytes(), bool(steps)) == (host.content, True)
    assert (fetch(data_set, host.url), host.requests) == (path, 1)


@pytest.mark.parametrize(
    ("content", "missing", "cause"),
    [
        (b"", 0, "Not Found"),
        (b"<html>Sign in</html>", 0, "not a whole zip"),
        (None, 99, "broke off"),
    ],
)
def test_a_failed_download_names_its_cause_and_leaves_nothing(cli, host, content, missing, cause):
    host.content, host.missing = repository("3dc") if content is None else content, missing
    ran = cli(f"datasets get 3dc study --from {host.url}")
    assert (ran.code, cause in ran.err, "--from" in ran.err) == (2, True, True)
    assert not any(path.is_file() for path in Path().rglob("*"))


def test_part_of_a_set_imports_from_a_local_zip_with_a_warning(cli):
    Path("part.zip").write_bytes(repository("3dc"))
    assert "should have 22 subjects" in cli("datasets get 3dc study --from part.zip").err


def test_a_script_can_list_and_get_sets(tmp_path, host):
    host.content = repository("many-days")
    assert "many-days" in [each.name for each in api.datasets()]
    assert api.get_dataset("many-days", tmp_path / "study", origin=host.url).trials == 22
