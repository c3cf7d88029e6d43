"""Units of voltage, as files spell and misspell them."""

import re
from pathlib import Path

from edge.errors import InputError, warn

_MICROVOLTS = {"n": 1e-3, "nano": 1e-3, "u": 1.0, "micro": 1.0, "m": 1e3, "milli": 1e3, "": 1e6}
_VOLTAGE = re.compile(r"(?P<prefix>.{0,5}?)[ -]?v(olts?)?")
_MANGLED_MICRO = re.compile(r"[^\x00-\x7f]+|\?+")  # µ in any code page, or lost on the way to ASCII
_WITH_UNIT = re.compile(
    r"(?P<name>.+?)(\s*[(\[](in )?(?P<bracketed>[^()\[\]]*)[)\]]|([\s_/]| in )(?P<last>[^\s_/]+))"
)
_TIME_UNITS = {"s": "s", "sec": "s", "seconds": "s", "ms": "ms", "msec": "ms", "us": "us", "ns": "ns"}
_UNSCALED = ("counts", "count", "adc", "lsb", "a.u.")
_LONGEST_LABEL = 200


def split_unit(label: str) -> tuple[str, str]:
    """`O1 (µV)`, `O1 [mV]`, `O1_uV` or `time_ms` as name and unit. The unit is empty if there is none."""
    if match := _WITH_UNIT.fullmatch(label[:_LONGEST_LABEL]):
        unit = (match["bracketed"] or match["last"] or "").strip()
        if time_unit := _TIME_UNITS.get(_MANGLED_MICRO.sub("u", unit.lower())):
            return match["name"].strip(), time_unit
        if microvolts_in(unit) or (match["bracketed"] and unit.lower() in _UNSCALED):
            return match["name"].strip(), unit
    return label[:_LONGEST_LABEL], ""


def microvolts_in(unit: str) -> float | None:
    """The microvolts in one `unit`, or None if it is no voltage."""
    match = _VOLTAGE.fullmatch(unit.strip().lower())
    return _MICROVOLTS.get(_MANGLED_MICRO.sub("u", match["prefix"])) if match else None


def scale(path: Path, stated: str, given: str | None) -> float:
    """The factor to microvolts for the `stated` unit, which may be empty. --unit overrules it."""
    stated_factor = microvolts_in(stated)
    if given is None:
        if stated and stated_factor is None:
            raise InputError(
                f"the EEG in {path} is in {stated!r}, which is no voltage. "
                "Export it in microvolts, or give the true unit with --unit."
            )
        return stated_factor or 1.0
    factor = microvolts_in(given)
    if factor is None:
        raise InputError(f"unknown unit {given!r}. Give --unit as uV, mV, V or nV.")
    if stated_factor not in (None, factor):
        warn(f"{path} says its unit is {stated}; reading it as {given}, as --unit asks.")
    return factor
