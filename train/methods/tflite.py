"""Writes and reads int8 FULLY_CONNECTED layers as a .tflite flatbuffer, with the schema that LiteRT ships."""

from collections.abc import Sequence
from typing import Any

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema
from numpy.typing import NDArray

from edge.errors import InputError
from train.methods.quantise import Layer, Scale

SCHEMA_VERSION = 3
INT8_OPERATOR_VERSION = 4
NO_TENSOR = -1


def to_flatbuffer(layers: Sequence[Layer]) -> bytes:
    model, graph, code = schema.ModelT(), schema.SubGraphT(), schema.OperatorCodeT()
    code.builtinCode = code.deprecatedBuiltinCode = schema.BuiltinOperator.FULLY_CONNECTED
    code.version = INT8_OPERATOR_VERSION
    model.version, model.description = SCHEMA_VERSION, "Rumblestrip"
    model.operatorCodes, model.subgraphs, model.buffers = [code], [graph], [schema.BufferT()]
    graph.name, graph.tensors, graph.operators = "main", [], []

    activations = _add_tensor(model, "features", [1, layers[0].weights.shape[1]], layers[0].input)
    graph.inputs = [activations]
    for number, layer in enumerate(layers, 1):
        weight_scale, bias_scale = Scale(layer.weight_scale, 0), Scale(layer.bias_scale, 0)
        operator = _operator(layer.rectified)
        operator.inputs = [
            activations,
            _add_tensor(model, f"weights{number}", layer.weights.shape, weight_scale, layer.weights),
            _add_tensor(model, f"bias{number}", layer.bias.shape, bias_scale, layer.bias),
        ]
        name = "logit" if number == len(layers) else f"hidden{number}"
        activations = _add_tensor(model, name, [1, len(layer.bias)], layer.output)
        operator.outputs = [activations]
        graph.operators.append(operator)
    graph.outputs = [activations]

    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())


def _operator(rectified: bool) -> Any:
    operator, options = schema.OperatorT(), schema.FullyConnectedOptionsT()
    activations = schema.ActivationFunctionType
    options.fusedActivationFunction = activations.RELU if rectified else activations.NONE
    operator.builtinOptionsType = schema.BuiltinOptions.FullyConnectedOptions
    operator.builtinOptions = options
    return operator


def _add_tensor(
    model: Any, name: str, shape: Sequence[int], scale: Scale, content: NDArray[Any] | None = None
) -> int:
    tensor = schema.TensorT()
    tensor.name, tensor.shape, tensor.type = name, list(shape), schema.TensorType.INT8
    tensor.quantization = schema.QuantizationParametersT()
    tensor.quantization.scale, tensor.quantization.zeroPoint = [scale.scale], [scale.zero]
    if content is not None:
        if content.dtype == np.int32:
            tensor.type = schema.TensorType.INT32
        tensor.buffer = len(model.buffers)
        model.buffers.append(schema.BufferT())
        model.buffers[-1].data = np.frombuffer(content.tobytes(), np.uint8)
    tensors = model.subgraphs[0].tensors
    tensors.append(tensor)
    return len(tensors) - 1


def from_flatbuffer(flatbuffer: bytes) -> list[Layer]:
    """The layers of a network that `to_flatbuffer` wrote."""
    model = schema.ModelT.InitFromPackedBuf(bytearray(flatbuffer), 0)
    if {code.builtinCode for code in model.operatorCodes} != {schema.BuiltinOperator.FULLY_CONNECTED}:
        raise InputError("this model's network was not written by 'fit'. Give one that was.")

    return [_layer_of(model, operator) for operator in model.subgraphs[0].operators]


def _layer_of(model: Any, operator: Any) -> Layer:
    tensors = model.subgraphs[0].tensors
    inputs, weights, bias, outputs = (tensors[index] for index in (*operator.inputs, *operator.outputs))
    has_bias, zeros = operator.inputs[2] != NO_TENSOR, np.zeros(weights.shape[0], np.int32)
    return Layer(
        weights=model.buffers[weights.buffer].data.view(np.int8).reshape(weights.shape),
        weight_scale=_scale_of(weights).scale,
        bias=model.buffers[bias.buffer].data.view(np.int32) if has_bias else zeros,
        input=_scale_of(inputs),
        output=_scale_of(outputs),
        rectified=operator.builtinOptions.fusedActivationFunction == schema.ActivationFunctionType.RELU,
    )


def _scale_of(tensor: Any) -> Scale:
    return Scale(float(tensor.quantization.scale[0]), int(tensor.quantization.zeroPoint[0]))
