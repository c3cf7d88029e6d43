"""The int8 network, on LiteRT or, where only that is installed, on tflite-runtime."""

import ctypes
import importlib
import math
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from edge.errors import RumblestripError

RUNTIMES = ("ai_edge_litert", "tflite_runtime")


def runtime() -> ModuleType:
    """The interpreter module of the first runtime that loads."""
    failures = []
    for package in RUNTIMES:
        try:
            return importlib.import_module(f"{package}.interpreter")
        except ImportError as error:
            failures.append(str(error))
    raise RumblestripError(
        f"nothing here can run the model ({'; '.join(failures)}). "
        "Install ai-edge-litert, or tflite-runtime with numpy<2."
    )


class Network:
    """Takes a hop's int8 features, and gives int8 logits: one for dozing, or eyes closed and asleep.

    Raises ValueError for any other kind of model.
    """

    def __init__(self, flatbuffer: bytes) -> None:
        module = runtime()
        # The default delegate announces itself on standard error, and does not round as export-c does.
        interpreter = module.Interpreter(
            model_content=flatbuffer,
            num_threads=1,
            experimental_op_resolver_type=module.OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES,
        )
        interpreter.allocate_tensors()
        (inputs,), (outputs,) = interpreter.get_input_details(), interpreter.get_output_details()
        self.feature_count, self.output_count = int(inputs["shape"][-1]), int(outputs["shape"][-1])
        found = [(tuple(tensor["shape"][:-1]), tensor["dtype"]) for tensor in (inputs, outputs)]
        if found != [((1,), np.int8)] * 2 or self.output_count > 2:
            raise ValueError("it does not take a row of int8 features and give one or two int8 values")
        if any(-1 in tensor["shape_signature"] for tensor in interpreter.get_tensor_details()):
            raise ValueError("it has tensors whose size is not fixed")
        scale, zero = outputs["quantization"]
        self.scores = {
            step: round(0.5 + math.tanh(scale * (step - zero) / 2) / 2, 6) for step in range(-128, 128)
        }
        """The score, from 0 to 1, of each output step."""
        self._invoke = interpreter.invoke  # this also keeps the interpreter, and so its tensors, alive
        self._invoke()
        self._input = _memory_of(interpreter.tensor(inputs["index"])())
        self._output = _memory_of(interpreter.tensor(outputs["index"])()).cast("b")

    def step(self, features: bytes) -> int:
        """The larger output."""
        self._input[:] = features
        self._invoke()
        first, last = self._output[0], self._output[-1]
        return first if first > last else last

    @property
    def outputs(self) -> list[int]:
        """Of the last step."""
        return self._output.tolist()


def _memory_of(tensor: NDArray[np.int8]) -> memoryview:
    """The tensor's own bytes, used in place as from C++: set_tensor and get_tensor cost nearly an invoke.

    Tensors move only when one is resized, which a network of fixed sizes never does after its first run.
    """
    return memoryview((ctypes.c_int8 * tensor.size).from_address(tensor.ctypes.data)).cast("B")
