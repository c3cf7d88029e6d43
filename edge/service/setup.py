"""From the settings and a source to what a drive runs on. `doctor` takes the same path as `run`."""

from typing import NamedTuple

from edge.background import within
from edge.model.calibration import verdict_key
from edge.model.folder import load_model
from edge.monitor import Monitor
from edge.service.drivers import Conditions, Driver, look_up_driver
from edge.service.last_good import LastGoodSettings
from edge.service.models import choose_monitor
from edge.service.protection import Protection
from edge.service.settings import Settings
from edge.service.sources import is_simulated
from edge.sources import Source

DISK_WAIT_S = 2.0


class Setup(NamedTuple):
    source: Source
    monitor: Monitor
    protection: Protection
    about: dict[str, object]
    """For the head of the trip log."""


def set_up(loaded: LastGoodSettings, source: Source) -> Setup:
    settings = loaded.settings
    monitor, model, fallbacks = choose_monitor(
        settings, source.rate_hz, source.electrodes, source.description, DISK_WAIT_S
    )
    key = verdict_key(load_model(model), monitor.used)
    driver = _driver(settings, Conditions(key, monitor.threshold, is_simulated(source)))
    protection = Protection(driver, loaded.file, (*loaded.notices, *fallbacks), monitor.used)
    about: dict[str, object] = {
        "source": source.description,
        "model": str(model or "shipped") if model == settings.model else "fallback",
        "used": list(monitor.used),
        "sensitivity": settings.sensitivity,
        "threshold": monitor.threshold,
        "driver": settings.driver,
        "verdict": driver.verdict,
    }
    return Setup(source, monitor, protection, about)


def without_headset(loaded: LastGoodSettings) -> Protection:
    return Protection(_driver(loaded.settings, None), loaded.file, tuple(loaded.notices))


def _driver(settings: Settings, conditions: Conditions | None) -> Driver:
    unread = "this driver counts as not calibrated, as the disk with their file did not answer."
    found = within(DISK_WAIT_S, lambda: look_up_driver(settings, conditions))
    return found or Driver(settings.driver, "missing", unread)
