"""From the text given with --alarm or --button to a device. Each kind is imported only when asked for."""

from pkgutil import resolve_name

from edge.errors import InputError
from edge.outputs.device import Device, Spec
from edge.spelling import did_you_mean

# How each kind is written, and its class. A part in brackets may be left out.
OUTPUTS = {
    "terminal": "terminal:Terminal",
    "speaker[:DEVICE]": "speaker:Speaker",
    "gpio:18": "gpio:ActiveBuzzer",
    "pwm:0": "pwm:PassiveBuzzer",
    "led:27": "gpio:StatusLed",
    "serial:/dev/ttyACM0": "box:Box",
    "exec:COMMAND": "hook:Hook",
    "exec-sound:COMMAND": "hook:SoundingHook",
    "none": None,
}


def kind_of(spec: str) -> str:
    return spec.partition(":")[0].strip().lower()


def make_output(text: str) -> Device | None:
    """Check `text` and return its device, unopened, or None for `none`."""
    examples, kind = {kind_of(example).rstrip("["): example for example in OUTPUTS}, kind_of(text)
    if kind not in examples:
        raise InputError(
            f"unknown output {text!r}.{did_you_mean(kind, examples)} Use one of {', '.join(OUTPUTS)}"
        )
    spec = Spec(text, examples[kind])
    if "[" not in spec.example and bool(spec.detail) != (":" in spec.example):
        raise spec.misspelt()
    name = OUTPUTS[spec.example]
    return _build(name, spec) if name else None


def make_button(text: str) -> Device:
    if kind_of(text) != "gpio":
        raise InputError(f"unknown button {text!r}. Write it like gpio:17; an alarm box's needs no setting.")
    return _build("gpio:Button", Spec(text, "gpio:17"))


def _build(name: str, spec: Spec) -> Device:
    try:
        device: Device = resolve_name(f"edge.outputs.{name}")(spec)
    except ImportError as error:
        cure = "It needs Linux and that package; 'pip install' Rumblestrip again."
        raise InputError(f"{spec.text} cannot load {error.name}. {cure}") from error
    return device
