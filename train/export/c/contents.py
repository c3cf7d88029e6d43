"""Every file of an export."""

import hashlib
from pathlib import Path

from edge.signal.plan import Plan
from train.export.c import syntax
from train.export.c.tables import KERNEL, SCORE_ONE, Tables
from train.export.c.target import Target
from train.export.c.vectors import Vectors

SOURCES = Path(__file__).with_name("sources")
ID_DIGITS = 16


def contents_of(target: Target) -> dict[str, bytes]:
    tables = Tables(target)
    vectors = Vectors(target, tables)
    written = {"model.h": _model_header(target, tables, vectors), **tables.files(), **vectors.files()}
    copied = [*KERNEL.glob("*.[ch]"), *SOURCES.glob("*.[ch]"), SOURCES / "qemu_m4.ld", SOURCES / "Makefile"]
    contents = {path.name: path.read_bytes() for path in copied}
    return dict(sorted((contents | {name: text.encode() for name, text in written.items()}).items()))


def _model_header(target: Target, tables: Tables, vectors: Vectors) -> str:
    model, baseline = target.model, target.model.spec.program.baseline
    return syntax.header(
        "RS_MODEL_H",
        "What this export is for, and its thresholds.",
        '#include "frontend.h"',
        syntax.defines(
            "How the SHA-256 of its model.tflite begins.",
            RS_MODEL_ID=syntax.string(hashlib.sha256(model.flatbuffer).hexdigest()[:ID_DIGITS]),
        ),
        syntax.defines(
            "The signal, with its rate in millihertz. The names are empty if none were given.\n"
            " * To change these, export again.",
            RS_SAMPLE_RATE_MHZ=f"INT32_C({target.plan.rate_mhz})",
            RS_ELECTRODES=target.electrode_count,
            RS_ELECTRODE_NAMES=syntax.string(",".join(target.electrode_names or ())),
        ),
        syntax.defines(
            "The time between results, and the signal that each one covers.",
            RS_HOP_MS=round(model.spec.hop_s * 1000),
            RS_WINDOW_MS=round(model.spec.window_s * 1000),
        ),
        syntax.defines(
            "For each sensitivity, a warning starts at this step or above.",
            **{f"RS_STEP_{name.upper()}": step for name, step in target.threshold_steps.items()},
        ),
        syntax.defines(
            "A caution starts when the mean of the score over minutes reaches RS_CAUTION_SCORE.",
            RS_SCORE_ONE=SCORE_ONE,
            RS_CAUTION_SCORE=round(model.thresholds.caution * SCORE_ONE),
        ),
        syntax.defines(
            "Sizes, for the detector and the self-test.",
            RS_FEATURES=target.plan.feature_count,
            RS_OUTPUTS=model.network.output_count,
            RS_TRACKS=max(1, target.plan.baseline_length // 2),
            RS_SETTLED_WEIGHT=baseline.numbers[1] if baseline else 0,
            RS_STORED_WEIGHT=model.spec.stored_weight,
            RS_LAYERS=len(tables.layers),
            RS_WIDEST_LAYER=max(int(layer["outputs"]) for layer in tables.layers),
            **_memory("RS_MODEL", target.plan, target.electrode_count),
            RS_CHECK_ELECTRODES=vectors.electrode_count,
            **_memory("RS_CHECK", vectors.plan, vectors.electrode_count),
        ),
    )


def _memory(prefix: str, plan: Plan, electrode_count: int) -> dict[str, int]:
    return {
        f"{prefix}_WORDS": plan.words(electrode_count),
        f"{prefix}_HALF_WORDS": plan.half_words(electrode_count),
    }
