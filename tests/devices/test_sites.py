import csv
import json
from pathlib import Path

from myodeck.core.signals import Site
from myodeck.core.study.study import Study
from tests.core.test_exports import validate

ARM = """\
[[devices]]
uri = "sim?emg=2"
side = "right"
electrode = "Ag/AgCl discs of 10 mm"
spacing_mm = 20
skin = "shaved"
detection = "single differential"
amplifier_gain = 1000
hardware_filters = "10 to 500 Hz"
channels = [
    { name = "a", muscle = "biceps brachii", placement = "on the belly" },
    { name = "b", muscle = "triceps brachii", side = "left", spacing_mm = 10 },
]
"""


def record(cli, rig):
    Path("rig.toml").write_text(rig)
    return cli("record study --subject A --rig rig.toml --seconds 2 --speed max")


def test_a_channel_takes_from_its_device_what_it_does_not_state_itself(cli):
    record(cli, ARM)
    first, second = (c.site for c in Study(Path("study")).sessions[0].channels)
    assert (first.target, first.spacing_mm, first.skin) == ("right biceps brachii", 20, "shaved")
    assert (second.target, second.spacing_mm) == ("left triceps brachii", 10)
    assert second.placement is None


def test_a_rig_that_describes_nothing_stores_no_site(cli):
    record(cli, '[[devices]]\nuri = "sim?emg=1"\nmuscle = " "\n')
    assert Study(Path("study")).sessions[0].channels[0].site is None
    assert Site(side="left").target == ""


def test_a_spacing_of_nothing_is_refused_by_name(cli):
    refused = record(cli, ARM.replace("spacing_mm = 20", "spacing_mm = 0"))
    assert refused.code == 2
    assert "spacing_mm" in refused.err


def test_sites_fill_a_valid_bids_export_and_only_shared_ones_its_sidecar(cli):
    record(cli, ARM)
    cli("export study bids --format bids")
    with next(Path("bids").rglob("*_channels.tsv")).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert [(r["target_muscle"], r["side"], r["placement_description"]) for r in rows] == [
        ("biceps brachii", "right", "on the belly"),
        ("triceps brachii", "left", "n/a"),
    ]
    sidecar = json.loads(next(Path("bids").rglob("*_emg.json")).read_text(encoding="utf-8"))
    assert (sidecar["EMGReference"], sidecar["Gain"]) == ("Bipolar", 1000)
    assert sidecar["ElectrodeType"] == "Ag/AgCl discs of 10 mm"
    assert "InterelectrodeDistance" not in sidecar
    assert validate("bids") == []
