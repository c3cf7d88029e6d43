import json
import shutil
from pathlib import Path

import pytest

from edge import InputError, Monitor
from edge.model.folder import FILES, MANIFEST, SHIPPED, load_model, manifest_of
from edge.simulation import STORY, SimulatedDriver

FROZEN = Path(__file__).with_name("frozen")


@pytest.fixture
def model(tmp_path):
    return Path(shutil.copytree(SHIPPED, tmp_path / "model"))


def rewrite(model, name, change):
    """Edit a file and mend the checksums, as a careful hand would."""
    stored = json.loads((model / name).read_text())
    change(stored)
    (model / name).write_text(json.dumps(stored))
    reseal(model)


def reseal(model):
    (model / MANIFEST).write_text(
        json.dumps(manifest_of({name: (model / name).read_bytes() for name in FILES}))
    )


def test_a_version_1_model_opens_and_alarms():
    driver = SimulatedDriver(STORY)
    decisions = Monitor(driver.rate_hz, driver.electrodes, FROZEN / "model-v1").push(driver.read(20))
    assert [decisions[hop].state for hop in (39, 67)] == ["ok", "warning"]


def test_the_shipped_card_has_figures_for_each_sensitivity():
    model = load_model()
    assert model.thresholds.low > model.thresholds.normal > model.thresholds.high
    caught = [model.card["sensitivities"][level]["pooled"]["caught"] for level in ("low", "normal", "high")]
    assert 0 < caught[0] < caught[1] < caught[2]


@pytest.mark.parametrize("name", [*FILES, MANIFEST])
@pytest.mark.parametrize("damage", ["missing", "empty", "cut", "flipped", "a folder"])
def test_a_damaged_file_is_named(model, name, damage):
    content = (model / name).read_bytes()
    (model / name).unlink()
    if damage == "a folder":
        (model / name).mkdir()
    elif damage != "missing":
        flipped = bytes([content[0] ^ 1]) + content[1:]
        (model / name).write_bytes({"empty": b"", "cut": content[:-20], "flipped": flipped}[damage])
    with pytest.raises(InputError, match=f"damaged, in {name}") as caught:
        load_model(model)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("features.json", lambda spec: spec["taper"].sort(), "other features"),
        ("features.json", lambda spec: spec.update(window=9999), "window is outside its limits"),
        ("features.json", lambda spec: spec.pop("taper"), "lacks 'taper'"),
        ("checks.json", lambda checks: checks["outputs"].reverse(), "other scores"),
        ("checks.json", lambda checks: checks.update(samples=[[]], records=[]), "other features"),
        ("card.json", lambda card: card["thresholds"].update(normal=1.5), "between 0 and 1"),
    ],
)
def test_good_checksums_do_not_excuse_wrong_content(model, name, change, message):
    rewrite(model, name, change)
    with pytest.raises(InputError, match=message):
        load_model(model)


def test_a_network_that_is_not_one_is_refused(model):
    (model / "model.tflite").write_bytes(b"not a flatbuffer at all")
    reseal(model)
    with pytest.raises(InputError, match=r"damaged, in model\.tflite"):
        load_model(model)


def test_one_output_step_of_difference_is_allowed(model):
    rewrite(
        model, "checks.json", lambda checks: checks.update(outputs=[step + 1 for step in checks["outputs"]])
    )
    assert load_model(model).path == model


def test_a_newer_format_asks_for_an_upgrade(model):
    (model / MANIFEST).write_text('{"format": "rumblestrip-model", "version": 4}')
    with pytest.raises(InputError, match=r"version 4.*Upgrade"):
        load_model(model)


@pytest.mark.parametrize("name", ["absent", "model/model.tflite"])
def test_what_is_not_a_folder_is_refused(model, name):
    with pytest.raises(InputError, match="no model folder"):
        load_model(model.parent / name)
