"""Feature spec version 1 had fixed features. Here they are as a program, which gives the same bits."""

import hashlib
import json
from typing import Any

from edge.signal.formula import Baseline, Formula, constant, shares, steps_of
from edge.signal.program import BROAD_BANDS, LARGEST_VALUE

PEAK = len(BROAD_BANDS)
NARROW_BANDS = 8
TRACKS = (*BROAD_BANDS, "alpha peak")
FEATURES = [
    *(f"{track}, {scale}" for scale in ("seconds", "baseline", "minutes") for track in TRACKS),
    "alpha peak, now",
]
Q8 = 2**16  # its levels were Q8
BASELINE_FIELDS = ("window", "band_starts", "band_ends", "weights", "typical", "fast_gain")


def upgrade(old: dict[str, Any]) -> dict[str, Any]:
    """The same spec in version 2. Raises KeyError, TypeError or ValueError."""
    digest = hashlib.sha256(json.dumps([old[name] for name in BASELINE_FIELDS]).encode())
    return (
        old
        | {
            "band_starts": old["band_starts"][:PEAK],
            "band_ends": old["band_ends"][:PEAK],
            "tone_level": old.get("tone_level", old["loose_level"]),  # its networks cannot see past an engine
            "features": FEATURES,
            "baseline_id": digest.hexdigest()[:8],
            "steps": steps_of(*_formulas(old)),
        }
    )


def _formulas(old: dict[str, Any]) -> list[Formula]:
    typical = old["typical"]
    usual = [*typical[:PEAK], *[typical[PEAK]] * NARROW_BANDS]
    usual_levels = constant(*typical).log()
    bins = zip(old["band_starts"], old["band_ends"], strict=True)
    electrode_shares = shares(bins, old["weights"], old["sign_weights"], old["share_cap"])
    now = electrode_shares.pooled(blind=[share >> 8 for share in usual]) * 256
    tracks = [*((band, band + 1) for band in range(PEAK)), (PEAK, PEAK + NARROW_BANDS)]
    fast = now.recent(old["fast_gain"], usual).over("max", tracks)
    levels = fast.log() - usual_levels
    baseline = Baseline(
        [0] * len(TRACKS),
        [old["start_spread"] * Q8] * len(TRACKS),
        **{name: old[name] for name in ("start_weight", "settled_weight", "settled_gain")},
    )
    tops = baseline.means + baseline.spreads * (old["spread_gain"] / 256)
    tops = tops.at_most(_level(old["baseline_ceiling"])).at_least(_level(old["baseline_floor"]))
    room = tops[PEAK] - levels[PEAK] + _level(old["episode_margin"]) - constant(Q8 - 1)
    return [
        levels.emit(),
        tops.emit(),
        (fast.trend(old["slow_gain"], typical).log() - usual_levels).emit(),
        (now.over("max", tracks[PEAK:]).log() - usual_levels[PEAK]).emit(),
        baseline.learn(levels, room.at_most(constant(1))),
    ]


def _level(q8: int) -> Formula:
    return constant(max(-LARGEST_VALUE, min(LARGEST_VALUE, q8 * Q8)))
