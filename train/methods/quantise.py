"""From the float network to int8 layers, by TensorFlow Lite's scheme: real = scale x (step - zero)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.signal.spec import STEPS_PER_OCTAVE
from train.methods.examples import Features, Floats
from train.methods.network import FloatNetwork

LOGIT_SCALE = 1 / 16  # logits of ±8: scores from 0.0003 to 0.9997
TINY = 1e-6  # keeps a dead layer's scale above zero


class Scale(NamedTuple):
    scale: float
    zero: int


class Layer(NamedTuple):
    weights: NDArray[np.int8]
    weight_scale: float
    bias: NDArray[np.int32]
    input: Scale
    output: Scale
    rectified: bool

    @property
    def bias_scale(self) -> float:
        return self.weight_scale * self.input.scale

    @property
    def gain(self) -> float:
        """From a unit's integer sum to the output's steps."""
        return self.bias_scale / self.output.scale


def quantise(network: FloatNetwork, features: Features) -> list[Layer]:
    """`features` are training hops; they set the hidden layer's range."""
    peaks = np.maximum(TINY, network.hidden(features).max(axis=0))
    # A rectifier commutes with a gain, so each unit is stretched to fill the layer's one range, unless
    # that would make its weights so large that the others' lose precision.
    sizes = np.maximum(TINY, abs(network.hidden_weights).max(axis=1))
    top = float(np.median((peaks / sizes)[peaks > TINY])) if peaks.max() > TINY else 1.0
    gains = np.minimum(top / peaks, 1 / sizes)
    inputs, hidden = Scale(1 / STEPS_PER_OCTAVE, 0), Scale(top / 255, -128)
    first_weights, first_bias = network.hidden_weights * gains[:, None], network.hidden_bias * gains
    logits = Scale(LOGIT_SCALE, 0)
    return [
        int8_layer(first_weights, first_bias, inputs, hidden, rectified=True),
        int8_layer(network.output_weights / gains, network.output_bias, hidden, logits, rectified=False),
    ]


def int8_layer(weights: Floats, bias: Floats, inputs: Scale, outputs: Scale, *, rectified: bool) -> Layer:
    """`weights` is outputs x inputs."""
    scale = max(TINY, float(abs(weights).max())) / 127
    steps = np.rint(bias / (scale * inputs.scale)).clip(-(2**30), 2**30).astype(np.int32)
    return Layer(np.rint(weights / scale).astype(np.int8), scale, steps, inputs, outputs, rectified)


def dequantise(layers: Sequence[Layer]) -> FloatNetwork:
    hidden, output = ((layer.weights * layer.weight_scale, layer.bias * layer.bias_scale) for layer in layers)
    return FloatNetwork(*hidden, *output)
