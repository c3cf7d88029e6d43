"""What our network sees. Levels are in octaves (log2 of power). docs/detector.md gives the reasons."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from edge.signal.formula import Baseline, Formula, bands, constant, join, shares, sign_only
from edge.signal.program import ONE
from edge.signal.spec import FeatureSpec
from train.methods.signal_path import HOP_S, WINDOW_S, bins_of, fixed, gain_of, make_spec

OCTAVES_PER_UNIT = 2  # as the network sees a feature, which then spans ±8 octaves
FEATURE_SHIFT = 20
SWITCH = 7.5  # a feature that is on or off; it is large, so that its int8 weights need not be

CENTRES_HZ = np.arange(7.5, 12.6, 0.5)  # one of them is the driver's alpha peak
NARROW_HZ = [(centre - 0.5, centre + 1) for centre in CENTRES_HZ]  # three bins
FIRST_ABOVE_THETA = 2  # of those, from 8 Hz
SHAPE_HZ = list(pairwise((1, 2, 3, 4, 5.5, 7, 8.5, 10, 11.5, 13.5, 15.5, 18.5, 21.5, 25, 30, 36)))
GROUPS = {
    "delta": (0, 3),
    "theta": (3, 5),
    "alpha": (5, 9),
    "low beta": (9, 11),
    "high beta": (11, 13),
    "gamma": (13, 15),
}
UPPER_FLANKS = [(9, 10), (9, 11), (11, 13)]  # the lowest counts, so that a tone in one does not
SPANS_S = (0.6, 1.5, 4.0)
STEADY_SPANS_S = (1.0, 3.0)
TYPICAL_PROMINENCE = 0.6

# Sleep is judged by the rhythms below 15.5 Hz, and by how far the quietest band above lies under them.
RHYTHMS, MIDDLE = 10, (1, 7)
FLOORS = {"beta": (10, 12), "gamma": (13, 15), "either": (10, 15)}
SPINDLES, BESIDE_SPINDLES = (8, 10), [(5, 8), (10, 12)]

# Alpha's share of a sum in which beta and muscle, the signs of a waking driver, weigh as much as the far
# larger slow waves. Keeping only the sign adds noise up high, so such a signal has weights of its own.
SHARE_WEIGHTS = (0.14, 0.74, 0.21, 0.37, 1.3, 11.6)
SIGN_SHARE_WEIGHTS = (0.05, 0.4, 0.2, 0.85, 1.25, 7.0)
LARGEST_SHARE = 4.0
TYPICAL_SHARE = 0.235

FULL_WEIGHT = 64  # of a hop in the baseline; one that may be a closure has 1, so that nothing stays stuck
START_S, UNGATED_S, LEARNING_S, SETTLED_S = 3.0, 5.0, 600.0, 2400.0
START_SPREAD = 0.45
RELEASED_NAMES = {"6e1bc99b": "454d20bf"}  # stored calibrations hold this baseline under the second name

Named = dict[str, Formula]


def design_spec(electrodes: Sequence[str] | None = None, window_s: float = WINDOW_S) -> FeatureSpec:
    every_hz = [*NARROW_HZ, *SHAPE_HZ]
    # Each band as a density over that of a 1/f spectrum, so that a plain background is flat.
    usual = [np.log2((high - low) * 18 / (low + high)) for low, high in every_hz]
    levels = bands(bins_of(every_hz, window_s)).pooled() - _octaves(*usual)
    narrow, shape = levels[: len(NARROW_HZ)], levels[len(NARROW_HZ) :]
    groups = shape.over("mean", GROUPS.values())
    flank = (groups[1] + shape.over("mean", UPPER_FLANKS).over("min")) * 0.5
    weights, sign_weights = ([round(256 * w) for w in each] for each in (SHARE_WEIGHTS, SIGN_SHARE_WEIGHTS))
    own_shares = shares(bins_of(NARROW_HZ, window_s), weights, sign_weights, round(LARGEST_SHARE * 2**16))
    eyes, learning = _against_the_baseline(narrow - flank, join(groups, flank), own_shares)
    features = eyes | _shape_of(shape, groups - flank) | {"sign only": sign_only().pooled() * SWITCH}
    names = [name for title in features for name in _names(title)]
    formulas = [*(formula.emit(FEATURE_SHIFT) for formula in features.values()), learning]
    spec = make_spec(formulas, names, electrodes, window_s)
    return replace(spec, baseline_id=RELEASED_NAMES.get(spec.baseline_id, spec.baseline_id))


def _against_the_baseline(prominence: Formula, levels: Formula, own_shares: Formula) -> tuple[Named, Formula]:
    """The cues of closed eyes: alpha's prominence over its flanks, its share, and the bands' levels."""
    count = prominence.width
    hops = FULL_WEIGHT / HOP_S
    baseline = Baseline(
        [0] * (count + levels.width + 2),
        fixed([START_SPREAD] * (count + levels.width + 2)),
        start_weight=round(START_S * hops),
        settled_weight=round(LEARNING_S * hops),
        settled_gain=round(ONE / (SETTLED_S * hops)),
        first=join(_octaves(*[TYPICAL_PROMINENCE] * (count + 1), -0.5), levels),
    )
    usual, spreads = baseline.means[:count], baseline.spreads[:count]
    usual_tops = join(baseline.means[count : count + 2], baseline.spreads[count : count + 2])

    # Averaged as power, not as its log, so that a burst shows at once. A quarter of it fits the range.
    power = (prominence - _octaves(2)).exp()
    start = fixed([2 ** (TYPICAL_PROMINENCE - 2)] * count)
    smoothed = join(power, *(power.recent(gain_of(span_s), start) for span_s in SPANS_S)).log() + _octaves(2)
    rises = smoothed - usual[[*range(count)] * (1 + len(SPANS_S))]
    spans = list(pairwise(range(0, rises.width + 1, count)))
    rise, largest = rises[slice(*spans[2])], rises.over("max", spans)
    by_centre = [rise.trend(gain_of(15)), rise.trend(gain_of(60)), usual, spreads * 2]
    by_centre += [_octaves(*(CENTRES_HZ - 10) / 2), rises]
    peak = rise + usual * 0.5  # the driver's own alpha frequency is the likelier

    share = own_shares.pooled() * 256
    recent_share = share.recent(gain_of(2), fixed([TYPICAL_SHARE] * count))
    top_share, alpha_share = recent_share.over("max"), recent_share[FIRST_ABOVE_THETA:].over("max")
    lasting_share = alpha_share.trend(gain_of(200), fixed([TYPICAL_SHARE]))
    shown = join(top_share, share.over("max"), lasting_share, alpha_share)
    share_levels = shown.log() - _octaves(np.log2(TYPICAL_SHARE))
    share_top = (usual_tops[1] + usual_tops[3] * 2.5).at_least(_octaves(0.36)).at_most(_octaves(2))
    extremes = join(own_shares.pooled("max"), own_shares.pooled("min")).at_peak_of(peak).log()
    # Only whether they differ at all is shown: one electrode is noisier, and more would name the headset.
    disagreement = (extremes[0] - extremes[1]).recent(gain_of(1.5), fixed([0.5]))

    changes = levels - baseline.means[count + 2 :]
    wander = abs(changes - changes.recent(gain_of(4))).recent(gain_of(10), fixed([0.5] * levels.width))
    # Averaged as its log, a lasting rise counts for more than a burst, and is gone soon after the eyes open.
    steady, in_all = (
        join(*(each.recent(gain_of(span_s)).over("max") for span_s in STEADY_SPANS_S)) * 2
        for each in (prominence - usual, prominence - usual + changes[-1])
    )
    each_level = "|".join([*GROUPS, "flanks"])
    features = {
        "alpha peak: 15 s|60 s|usual|spread|frequency|now|0.6 s|1.5 s|4 s": join(*by_centre).at_peak_of(peak),
        "largest rise: now|0.6 s|1.5 s|4 s": largest,
        "had alpha": (largest[2] - usual_tops[0]).recent(gain_of(15)) * 2,
        "steady rise: 1 s|3 s": steady,
        "steady power: 1 s|3 s": in_all,
        "earlier rise": largest[2].recent(gain_of(6)) * 2,
        "largest rise: 200 s": largest[2].trend(gain_of(200), fixed([TYPICAL_PROMINENCE])),
        "mean rise: 0.6 s|1.5 s|4 s": rises.over("mean", spans[1:]),
        "usual: largest rise|share|spread of largest rise|spread of share": usual_tops * 2,
        "usual: prominence": usual.over("max"),
        "share: 2 s|now|200 s": share_levels[:3],
        "share: rule": share_levels[3] - share_top * 0.9 + share_levels[2] * 0.6,
        "several electrodes": disagreement.at_most(_octaves(0.25)) * 4,
        f"change now: {each_level}": changes,
        f"change: {each_level}": changes.recent(gain_of(1.5)),
        f"wander: {each_level}": (wander - _octaves(0.5)) * 4,
    }

    # It learns fully up to half an octave below the top of the usual range, and hardly at all above it.
    top = usual_tops[0].at_most(_octaves(1)) + usual_tops[2].at_most(_octaves(0.55)) * 2.5 + _octaves(0.3)
    weight = (top - largest[2]) * 2**-8 * (2 * FULL_WEIGHT / 2**16)
    at_first = constant(round((START_S + UNGATED_S) * hops)) - baseline.weight
    weight = join(weight, at_first, constant(1)).over("max").at_most(constant(FULL_WEIGHT))
    tracks = join(smoothed[slice(*spans[2])], largest[2], share_levels[0], levels)
    return features, baseline.learn(tracks, weight)


def _shape_of(shape: Formula, tilt: Formula) -> Named:
    """No baseline enters these, so a driver who is asleep from the start is still seen."""
    centred = shape - shape.over("mean", [MIDDLE])
    each_band = "|".join(f"{low:g}-{high:g} Hz" for low, high in SHAPE_HZ[:RHYTHMS])
    quick, usual, slow = (centred.recent(gain_of(span_s)) for span_s in (1.5, 8, 25))
    sigma = shape.over("mean", [SPINDLES] * 2) - shape.over("mean", BESIDE_SPINDLES)
    burst = (sigma - sigma.recent(gain_of(6))).over("min") - _octaves(0.5)
    features = {
        "tilt: delta|theta|alpha": tilt[:3].recent(gain_of(1.5)),
        f"shape: {each_band}": usual[:RHYTHMS],
        f"slow shape: {each_band}": slow[:RHYTHMS],
        "spindles": burst.at_least(_octaves(0)).recent(gain_of(30)) * 30 - _octaves(1),
    }
    for span, levels in {"1.5 s": quick, "8 s": usual, "25 s": slow}.items():
        each_floor = "|".join(f"{name} {span}" for name in FLOORS)
        features[f"floor: {each_floor}"] = levels.over("min", FLOORS.values())
    return features


def _names(title: str) -> list[str]:
    kind, _, parts = title.partition(": ")
    return [f"{kind}: {part}" for part in parts.split("|")] if parts else [kind]


def _octaves(*values: float) -> Formula:
    return constant(*fixed(values))
