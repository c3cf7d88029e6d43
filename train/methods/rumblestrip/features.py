"""What our network sees. Levels are in octaves (log2 of power). docs/detector.md gives the reasons."""

from collections.abc import Sequence

import numpy as np

from edge.signal.formula import Baseline, Formula, bands, constant, join, lids
from edge.signal.program import ONE, LidLimits
from edge.signal.spec import COUNTS_PER_UV, FeatureSpec
from train.methods.signal_path import HOP_S, WINDOW_S, bins_of, fixed, gain_of, make_spec

BANDS_HZ: tuple[tuple[float, float], ...] = (
    *((1, 2), (2, 4), (4, 5.5), (5.5, 7)),
    *((7, 8.5), (8, 9.5), (9, 10.5), (10, 11.5), (11, 12.5), (12, 13.5)),  # overlapping, to hold any peak
    *((13.5, 16), (16, 20), (20, 25), (25, 31)),
)
THETA = slice(2, 4)
ALPHA = slice(4, 10)
LOW_ALPHA = slice(4, 7)
ABOVE_ALPHA = slice(10, 12)
SIGMA = slice(9, 11)
BETA = slice(11, 14)
LOW_BETA = slice(11, 13)  # two bands, as a railway's tone fills one

# Sleep is judged on groups of those bands.
BAND_GROUPS = {
    "low delta": (0, 1),
    "high delta": (1, 2),
    "theta": (2, 4),
    "alpha": (4, 8),
    "sigma": (9, 11),
    "low beta": (11, 12),
}
GROUPS = (*BAND_GROUPS, "lowest of beta", "highest of beta")
SHAPE_GROUPS = ("low delta", "high delta", "alpha", "sigma")  # no beta, which many amplifiers filter away
SPINDLE_RISE = 1.0  # octaves; noise seldom does more
LARGEST_SPINDLE = 1.5  # beyond that rise, so that the onset of a tone does not count as many

FEATURE_SHIFT = 20  # a feature spans ±8 octaves
LIDS = "lids: just closed"

FULL_WEIGHT = 1024  # of a hop in the baseline; the most doubtful has 1, so that nothing stays stuck
TAKEN_AS_AWAKE_S = 3.0  # of usable signal, at a start
STORED_S = HOP_S  # a stored baseline counts for no more, as another day differs; but see `_learning`
LEARNING_S = 600.0  # for so long, the baseline is the mean of all so far...
MEMORY_S = 2048.0  # ...and then a running mean over this long
YOUNG_S = 60  # the network is told when the baseline has seen less than this
USUAL_SPREAD = 0.6  # octaves by which a band's level varies in wake

# Beyond these limits, in octaves, a hop may be a closure or sleep, and its weight in the baseline falls.
# They are wide, since the alpha that open eyes show must be learned: it tells the network to ask for more.
ALPHA_RISE = 2.0  # of alpha over its flanks, within a second
ALPHA_CREEP = 0.5  # the same, over 30 s...
CREEP_AFTER_S = 180  # ...and more until then, as alpha grows while anyone settles into a seat
ALPHA_PEAK = 1.5  # either counts only if alpha then stands so far above its flanks
SLOWING = 0.5  # theta's gain on beta, over 10 s...
STEEPNESS = 2.0  # ...which counts only if beta then lies so far under theta
SUDDEN_SLOWING = 2.0  # theta's gain on beta, in one hop
FIRST_ALPHA_RISE = 5.0  # in the first hop, against a stored baseline; an alert start has shown over 4.5

LID_LIMITS = LidLimits(
    smallest_move=40 * COUNTS_PER_UV,
    largest_move=1500 * COUNTS_PER_UV,  # more is an electrode's pop
    noise_ratio=8,
    loudest_noise=30 * COUNTS_PER_UV,
    blink_share=round(0.6 * 256),
    step_without_blinks=100 * COUNTS_PER_UV,
    just_closed_hops=round(5 / HOP_S),
    closed_hops=round(20 / HOP_S),  # an opening can be missed
)


def design_spec(electrodes: Sequence[str] | None = None, window_s: float = WINDOW_S) -> FeatureSpec:
    widths = _octaves(*(np.log2(high - low) for low, high in BANDS_HZ))
    levels = _mean_power(bands(bins_of(BANDS_HZ, window_s))) - widths
    baseline = _baseline(levels)
    closed_lids = lids(LID_LIMITS)
    lids_just_closed, lids_closed = closed_lids[0], closed_lids[1]
    change = levels - baseline.means
    over_1_s, over_3_s, over_10_s, over_30_s = (change.recent(gain_of(span_s)) for span_s in (1, 3, 10, 30))

    # A driver whose alpha stands out or swings with open eyes needs a higher bar.
    usual_peak = _alpha_over_flanks(baseline.means)
    usual_spread = baseline.spreads[ALPHA] - _octaves(USUAL_SPREAD)
    spindles = _spindles(change - over_3_s)  # the baseline cancels, so a wrong one cannot fake them

    every, alpha = _band_names(slice(None)), _band_names(ALPHA)
    # Each row has a kind of feature, the names of its parts, and its formula. Factors bring them to one size.
    features = [
        ("change now", every, change),
        ("change over 1 s", every, over_1_s),
        ("change over 3 s", every, over_3_s),
        ("usual alpha peak", alpha, usual_peak),
        ("usual alpha spread", alpha, usual_spread * 4),
        ("baseline", ["youth"], _youth(baseline, YOUNG_S)),
        ("change over 10 s", GROUPS, _grouped(over_10_s)),
        ("change over 30 s", GROUPS, _grouped(over_30_s)),
        ("level against theta", SHAPE_GROUPS, _shape(baseline.means + over_10_s)),
        ("spindles", ["over 10 s"], spindles.recent(gain_of(10)) * 20),
        ("spindles", ["over 30 s"], spindles.recent(gain_of(30)) * 40),
        ("lids", ["just closed"], lids_just_closed * 2),
    ]

    slowed_suddenly = _slowing_suddenly(change)
    doubt = join(  # a larger factor makes the weight fall more steeply
        _closing(over_1_s, usual_peak, ALPHA_RISE) * 8,
        (_alpha_creeping(over_30_s, usual_peak) - _youth(baseline, CREEP_AFTER_S)) * 8,
        _sleeping(over_10_s, baseline.means) * 8,
        slowed_suddenly * 3,
        lids_closed * 8,
    ).over("max")
    starts_dozing = _closing(change, usual_peak, FIRST_ALPHA_RISE).at_least(slowed_suddenly)
    learning = _learning(baseline, over_1_s, doubt, starts_dozing)

    names = [f"{kind}: {part}" for kind, parts, _ in features for part in parts]
    emitted = [formula.emit(FEATURE_SHIFT) for _, _, formula in features]
    return make_spec([*emitted, learning], names, electrodes, window_s, _weight_of(STORED_S))


def _mean_power(levels: Formula) -> Formula:
    """Over the electrodes. A mean of their levels would be noisier, and would halve one-sided alpha."""
    highest = levels.pooled("max")  # keeps the powers in range
    return highest + (levels - highest).exp().pooled().log()


def _alpha_over_flanks(levels: Formula) -> Formula:
    return levels[ALPHA] - join(levels[THETA], levels[ABOVE_ALPHA]).over("mean")


def _grouped(change: Formula) -> Formula:
    """Muscle moves every beta band, and an engine's tone only one, so the extremes tell them apart."""
    beta = change[BETA]
    return join(change.over("mean", BAND_GROUPS.values()), beta.over("min"), beta.over("max"))


def _shape(levels: Formula) -> Formula:
    return levels.over("mean", [BAND_GROUPS[name] for name in SHAPE_GROUPS]) - levels[THETA].over("mean")


def _spindles(burst: Formula) -> Formula:
    """Bursts of sigma alone, the mark of N2. Closed eyes raise alpha with it, and muscle raises beta."""
    others = join(burst[LOW_ALPHA].over("mean"), burst[BETA].over("mean"), constant(0)).over("max")
    rise = burst[SIGMA].over("max") - others - _octaves(SPINDLE_RISE)
    return rise.at_least(constant(0)).at_most(_octaves(LARGEST_SPINDLE))


# What the baseline must not learn, in octaves beyond its limit. With `at_most`, both limits must be passed.


def _closing(change: Formula, usual_peak: Formula, limit: float) -> Formula:
    rise = _alpha_over_flanks(change)
    risen = rise.over("max") - _octaves(limit)
    peaked = (usual_peak + rise).over("max") - _octaves(ALPHA_PEAK)
    return risen.at_most(peaked)


def _alpha_creeping(over_30_s: Formula, usual_peak: Formula) -> Formula:
    rise = _alpha_over_flanks(over_30_s)
    risen = rise - _octaves(ALPHA_CREEP)
    peaked = usual_peak + rise - _octaves(ALPHA_PEAK)
    return risen.at_most(peaked)


def _sleeping(over_10_s: Formula, usual: Formula) -> Formula:
    slowed = over_10_s[THETA].over("mean") - over_10_s[BETA].over("min") - _octaves(SLOWING)
    levels = usual + over_10_s
    steep = levels[THETA].over("mean") - levels[LOW_BETA].over("min") - _octaves(STEEPNESS)
    return slowed.at_most(steep)


def _slowing_suddenly(change: Formula) -> Formula:
    return change[THETA].over("mean") - change[BETA].over("mean") - _octaves(SUDDEN_SLOWING)


# The baseline, and the weight that it gives to each hop.


def _baseline(levels: Formula) -> Baseline:
    """Each band's waking level and spread: the mean of all so far, and later of the last MEMORY_S."""
    return Baseline(
        [0] * levels.width,
        fixed([USUAL_SPREAD] * levels.width),
        start_weight=_weight_of(HOP_S),
        settled_weight=_weight_of(LEARNING_S),
        settled_gain=round(ONE / _weight_of(MEMORY_S)),
        first=levels,
    )


def _youth(baseline: Baseline, grown_s: float) -> Formula:
    """How little the baseline knows: zero once it has seen `grown_s`, and an octave more for each halving."""
    return (constant(_weight_of(grown_s)).log() - baseline.weight.log()).at_least(constant(0))


def _learning(baseline: Baseline, change: Formula, doubt: Formula, starts_dozing: Formula) -> Formula:
    """Each octave of doubt halves a hop's weight. The first seconds count in full, whatever they show.

    If the very first hop shows dozing, the stored baseline is learned in place of those seconds.
    """
    trusted = (_octaves(0) - doubt).exp() * (FULL_WEIGHT / ONE)
    at_first = constant(_weight_of(TAKEN_AS_AWAKE_S)) - baseline.weight
    weight = join(trusted, at_first, constant(1)).over("max").at_most(constant(FULL_WEIGHT))

    since_first_hop = (baseline.weight - constant(_weight_of(STORED_S))) * 16_000  # zero, and then no limit
    all_at_once = starts_dozing.at_most(at_first - since_first_hop)
    return baseline.learn(baseline.means + change.at_most(since_first_hop), weight.at_least(all_at_once))


def _weight_of(seconds: float) -> int:
    return round(seconds / HOP_S * FULL_WEIGHT)


def _band_names(which: slice) -> list[str]:
    return [f"{low:g}-{high:g} Hz" for low, high in BANDS_HZ[which]]


def _octaves(*values: float) -> Formula:
    return constant(*fixed(values))
