"""What a user would write instead. Every doubt goes their way: none has a quality gate or a policy.

Each is set up once, and takes the cheapest call that its library offers for the job.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.errors import RumblestripError
from edge.model.folder import Model
from edge.model.network import Network
from edge.signal.frontend import make_frontend
from edge.signal.plan import Plan
from edge.signal.program import SHARE_NUMBERS
from edge.signal.spec import COUNTS_PER_UV, STEPS_PER_OCTAVE, FeatureSpec
from edge.sources.brainflow.library import load_brainflow
from edge.sources.source import Samples
from edge.tools.bench.hop import Case
from edge.tools.bench.workload import ELECTRODES, RATE_HZ

PASS_BAND_HZ = (0.5, 40)
FILTER_ORDER = 2  # low enough to be stable in lfilter, whose call is far cheaper than sosfilt's
BRAINFLOW_BANDS = 5
HIDDEN_UNITS = 8  # fewer than in the shipped network
SMOOTHING_GAIN = 1 / 8
CURE = "Install rumblestrip[peers]"

Peers = dict[str, Case]


def floor(model: Model) -> Case:
    """The network alone, called as we call it: on its tensors in place, without set_tensor and get_tensor."""
    return Case(Network(model.flatbuffer).step, [bytes(len(model.spec.features))])


def make_peers(model: Model, hops: list[Samples]) -> tuple[Peers, dict[str, str]]:
    """Those that can run here, and for each other one the reason why not."""
    makers: dict[str, Callable[[Model, list[Samples]], Peers]] = {
        "brainflow": _brainflow,
        "scipy": _scipy,
        "cmsisdsp": _cmsisdsp,
    }
    peers: Peers = {}
    skipped = {}
    for name, make in makers.items():
        try:
            peers |= make(model, hops)
        except ImportError as error:
            skipped[f"peer.{name}"] = f"{error}. {CURE}."
        except RumblestripError as error:
            skipped[f"peer.{name}"] = str(error)
    return peers, skipped


class _Window:
    """The newest samples: as many as the power of two nearest to the model's window, so one FFT does."""

    def __init__(self, spec: FeatureSpec) -> None:
        self.length = 1 << round(np.log2(spec.window_s * RATE_HZ))
        self._samples = np.zeros((len(ELECTRODES), self.length))

    def slide(self, hop: Samples) -> Samples:
        samples, count = self._samples, hop.shape[1]
        samples[:, :-count] = samples[:, count:]
        samples[:, -count:] = hop
        return samples


def _brainflow(model: Model, hops: list[Samples]) -> Peers:
    from sklearn.neural_network import MLPClassifier

    load_brainflow()
    from brainflow.data_filter import DataFilter

    window, rows = _Window(model.spec), list(range(len(ELECTRODES)))
    examples = np.eye(2 * BRAINFLOW_BANDS)  # the weights do not matter to the time
    network = MLPClassifier((HIDDEN_UNITS,), random_state=0)
    network.partial_fit(examples, np.arange(len(examples)) % 2, classes=[0, 1])

    def decide(hop: Samples) -> float:
        samples = window.slide(hop)
        centred = samples - samples.mean(axis=1, keepdims=True)  # much cheaper than BrainFlow's own filters
        means, deviations = DataFilter.get_avg_band_powers(centred, rows, RATE_HZ, False)
        return float(network.predict_proba(np.concatenate((means, deviations))[None])[0, 1])

    return {"brainflow": Case(decide, hops)}


def _scipy(model: Model, hops: list[Samples]) -> Peers:
    """The model's bands and network. One running mean of the levels stands for all of its other steps."""
    from scipy.signal import butter, lfilter

    spec, window, network = model.spec, _Window(model.spec), Network(model.flatbuffer)
    numerator, denominator = butter(FILTER_ORDER, PASS_BAND_HZ, "bandpass", fs=RATE_HZ)
    state = np.zeros((len(ELECTRODES), 2 * FILTER_ORDER))
    taper = np.hanning(window.length)
    starts, ends = np.array(bands_of(spec)).T
    bins = np.fft.rfftfreq(window.length, 1 / RATE_HZ) * spec.fft_size / spec.rate_hz  # in the spec's steps
    bins = bins[bins < ends.max(), None]
    to_bands = np.repeat((bins >= starts) & (bins < ends), 2, axis=0).astype(float)  # real, imaginary
    features, means = np.zeros(len(spec.features), np.int8), np.zeros(len(starts))

    def decide(hop: Samples) -> float:
        nonlocal state, means
        filtered, state = lfilter(numerator, denominator, hop, zi=state)
        parts = np.fft.rfft(window.slide(filtered) * taper).view(float)[:, : len(to_bands)]
        energies = np.add.reduce(parts * parts) @ to_bands
        means += (np.log2(energies / energies.sum()) - means) * SMOOTHING_GAIN
        features[: len(means)] = np.maximum(means * STEPS_PER_OCTAVE, -128)
        return network.scores[network.step(features.tobytes())]

    return {"scipy": Case(decide, hops)}


def bands_of(spec: FeatureSpec) -> list[tuple[int, int]]:
    """The ranges of bins that its program reads, each once, and no more than it has features."""
    skipped = {"bands": 0, "shares": SHARE_NUMBERS}
    edges = [edge for name, _, numbers in spec.steps if name in skipped for edge in numbers[skipped[name] :]]
    bands = dict.fromkeys(zip(edges[::2], edges[1::2], strict=True))
    return list(bands or [(1, 2)])[: len(spec.features)]


def _cmsisdsp(model: Model, hops: list[Samples]) -> Peers:
    """Both are called from Python once for each electrode, on windows of the same integers."""
    import cmsisdsp

    spec = model.spec
    kernel = make_frontend(Plan(spec, RATE_HZ), range(len(ELECTRODES)))
    if not hasattr(kernel, "analyse"):
        raise RumblestripError("the C kernel was not built, so there is no FFT stage to set against it.")
    signal = np.hstack(hops)
    counts = np.rint((signal - signal.mean(axis=1, keepdims=True)) * COUNTS_PER_UV).astype(np.int32)
    windows = sliding_window_view(counts, spec.window, axis=1)[:, :: hops[0].shape[1]].swapaxes(0, 1)
    padded = np.pad(windows, ((0, 0), (0, 0), (0, spec.fft_size - spec.window)))
    transform = cmsisdsp.arm_rfft_instance_q31()
    cmsisdsp.arm_rfft_init_q31(transform, spec.fft_size, 0, 1)
    cmsis_fft, kernel_fft = cmsisdsp.arm_rfft_q31, kernel.analyse
    return {
        "cmsisdsp": Case(
            lambda rows: [cmsis_fft(transform, row) for row in rows], [list(rows) for rows in padded]
        ),
        "own_fft": Case(
            lambda rows: [kernel_fft(row) for row in rows],
            [[row.tobytes() for row in rows] for rows in windows],
        ),
    }
