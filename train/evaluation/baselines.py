"""What a detector must beat: the plain alpha rule, and chance."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.signal import get_window, lfilter

from edge.model.folder import Model
from train.datasets.folds import driver_of
from train.evaluation.summary import grouped
from train.evaluation.trial import Outcome, Trial, Tried, outcome_at
from train.methods.curves import drive_curve, pooled
from train.methods.examples import Example, Floats
from train.methods.thresholds import FALSE_ALARMS_PER_HOUR, choose_threshold

ALPHA_HZ = (8.0, 12.0)
WHOLE_HZ = (1.0, 30.0)
WINDOW_S = 2.0
SMOOTHING_S = 2.0
LOGITS_PER_OCTAVE = 6.0  # spreads the rule's values over the grid of thresholds
# With nobody to train on. An alpha share of 0.57 gives 2 false alarms an hour over the development data.
FIXED_THRESHOLD = np.log2(0.57) * LOGITS_PER_OCTAVE
HOPS_AT_ONCE = 1024
SHIFTS = (0.2, 0.8)  # for chance, scores move by a random share of the driver's time in this range


def had_seen(model: Model, outcomes: Sequence[Outcome]) -> dict[str, int]:
    """For each data set, how many of its drivers the model's card names as training data."""
    trained_on = [model.card.get("data"), model.card.get("recipe", {}).get("base_model_data")]
    names = {
        name.casefold()
        for data in trained_on
        for data_set in (data or {}).values()
        for name in data_set["drivers"]
    }
    seen = {
        (drive.dataset, drive.driver)
        for outcome in outcomes
        if (drive := outcome.example.drive).driver.casefold() in names
    }
    return dict(sorted(Counter(dataset for dataset, _ in seen).items()))


def alpha_logits(tried: Tried) -> Tried:
    """The plain rule on the same signals, with our quality gate, and as yet without a threshold."""

    def by_rule(example: Example) -> Outcome:
        return Outcome(example, relative_alpha(example) * LOGITS_PER_OCTAVE, {})

    return {kind: [by_rule(outcome.example) for outcome in outcomes] for kind, outcomes in tried.items()}


def alpha_rule(trials: Sequence[Trial], rule: Tried) -> list[Outcome]:
    """At one threshold for all data, from each fold's training drivers. `rule` is from `alpha_logits`."""
    outcomes, budget = rule["recorded"], FALSE_ALARMS_PER_HOUR["normal"]
    curves = [drive_curve(outcome.example, outcome.logits) for outcome in outcomes]
    scored: list[Outcome] = []
    for trial in trials:
        first, end = len(scored), len(scored) + len(trial.outcomes)
        training = curves[:first] + curves[end:]
        threshold = choose_threshold(pooled(training), budget) if training else FIXED_THRESHOLD
        scored += [outcome_at(example, logits - threshold) for example, logits, _ in outcomes[first:end]]
    return scored


def chance(outcomes: Sequence[Outcome], seed: int) -> list[Outcome]:
    """Our own scores, moved in time through each driver's drives: as many alarms for each, but unaimed."""
    random, moved = np.random.default_rng(seed), []
    for driver_outcomes in grouped(outcomes, driver_of).values():
        joined = np.concatenate([outcome.logits for outcome in driver_outcomes])
        rolled = np.roll(joined, int(random.uniform(*SHIFTS) * len(joined)))
        parts = np.split(rolled, np.cumsum([len(outcome.logits) for outcome in driver_outcomes])[:-1])
        moved += [
            outcome_at(outcome.example, part) for outcome, part in zip(driver_outcomes, parts, strict=True)
        ]
    return moved


def relative_alpha(example: Example) -> Floats:
    """For each hop, log2 of the alpha band's share of the power, in floats at the recording's own rate."""
    rate_hz, samples = example.drive.rate_hz, example.drive.read(example.electrodes)
    length = round(WINDOW_S * rate_hz)
    hz, taper = np.fft.rfftfreq(length, 1 / rate_hz), get_window("hann", length)
    ends = np.ceil(example.times_s * rate_hz).astype(int)
    bands = [(hz >= low) & (hz < high) for low, high in (ALPHA_HZ, WHOLE_HZ)]
    shares = np.zeros(len(ends))
    for first in range(0, len(ends), HOPS_AT_ONCE):
        batch = slice(first, first + HOPS_AT_ONCE)
        columns = ends[batch, None] - np.arange(length, 0, -1)
        windows = samples[:, columns.clip(0, samples.shape[1] - 1)]
        centred = np.nan_to_num(windows - windows.mean(axis=-1, keepdims=True))
        power = abs(np.fft.rfft(centred * taper)) ** 2
        alpha, whole = (power[..., band].sum(axis=-1) for band in bands)
        shares[batch] = (alpha / np.where(whole, whole, np.inf)).mean(axis=0)
    hops = round(SMOOTHING_S / example.hop_s)
    octaves: Floats = np.log2(np.maximum(lfilter(np.ones(hops) / hops, 1, shares * example.signal_ok), 1e-6))
    return octaves
