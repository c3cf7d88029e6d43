"""The model's layers as the fields of network.h's rs_layer, with every scale turned into integers."""

import math

import numpy as np

from edge.errors import InputError
from edge.model.checks import outputs_of
from edge.model.folder import Model
from edge.model.network import Network
from train.export.c.syntax import Fields
from train.methods.quantise import Layer
from train.methods.tflite import from_flatbuffer, to_flatbuffer

MULTIPLIER_BITS = 31
SHIFTS = range(1, 63)  # what a 64-bit product allows
PROBES = 256


def layer_fields(model: Model) -> list[Fields]:
    try:
        layers = from_flatbuffer(model.flatbuffer)
        if _same_outputs(model.network, Network(to_flatbuffer(layers))):
            return [_fields_of(layer) for layer in layers]
    except (ValueError, TypeError, LookupError, AttributeError, RuntimeError, ZeroDivisionError):
        pass
    raise InputError(
        f"the network of {model.path} is not plain int8 layers with one scale each. "
        "Export a model that 'fit' wrote."
    )


def _same_outputs(original: Network, rebuilt: Network) -> bool:
    """Another converter's network may hold what a Layer cannot, such as a scale for each unit."""
    random = np.random.default_rng(0)
    sizes = random.integers(1, 128, (PROBES, 1))
    probes = random.integers(-sizes, sizes, (PROBES, original.feature_count)).tolist()
    return outputs_of(original, probes) == outputs_of(rebuilt, probes)


def _fields_of(layer: Layer) -> Fields:
    outputs, inputs = layer.weights.shape
    multiplier, shift = _fixed_point(layer.gain)
    numbers = {
        "inputs": inputs,
        "outputs": outputs,
        "input_zero": layer.input.zero,
        "output_zero": layer.output.zero,
        "multiplier": multiplier,
        "shift": shift,
        "lowest": layer.output.zero if layer.rectified else -128,
    }
    scalars = {name: np.array(number, np.int32) for name, number in numbers.items()}
    return {**scalars, "weights": layer.weights, "bias": layer.bias}


def _fixed_point(gain: float) -> tuple[int, int]:
    """The multiplier and shift with gain = multiplier / 2^shift."""
    shift = min(MULTIPLIER_BITS - math.frexp(gain)[1], SHIFTS[-1])
    if shift not in SHIFTS:
        raise ValueError("the gain is too large")
    return min(round(math.ldexp(gain, shift)), 2**MULTIPLIER_BITS - 1), shift
