"""check_vectors.c and check_vectors.h: what the self-test feeds in, and what must come out."""

import numpy as np
from numpy.typing import ArrayLike

from edge.model.checks import OUTPUT_TOLERANCE, outputs_of, records_of
from edge.signal.plan import Plan
from edge.signal.spec import LARGEST_SAMPLE
from train.export.c import syntax
from train.export.c.syntax import Fields, Numbers
from train.export.c.tables import Tables, plan_pointers
from train.export.c.target import Target

LOST = -(2**31)
BLIND_STEP = -128
FNV_PRIME = 16_777_619

NUMBERS_TYPE = """\
/* A run of constants that the checksum covers. */
typedef struct {
    const void *first;
    int32_t count;
    size_t width;
} rs_numbers;"""


class Vectors:
    """The model's own vectors, with a plan for their rate, and the same signal replayed for the target."""

    def __init__(self, target: Target, tables: Tables) -> None:
        checks = target.model.checks
        self.plan = Plan(target.model.spec, checks["rate_hz"])
        samples, frontal = _counts(checks["samples"]).T, _counts(checks.get("frontal", [None]))
        sample_count, self.electrode_count = samples.shape
        replayed = _replayed(samples, self.plan.rate_mhz, target)
        records, steps = _expected(replayed, target)
        self._covered = {**tables.members, **tables.arrays}
        self._arrays: Fields = {
            "rs_check_samples": samples,
            "rs_check_frontal": frontal,
            "rs_check_records": np.array(checks["records"], np.int8),
            "rs_check_features": np.array(checks["features"], np.int8),
            "rs_check_outputs": np.array(checks["outputs"]).clip(-128, 127).astype(np.int8),
            "rs_replay_records": np.array(records, np.int8),
            "rs_replay_steps": np.array(steps, np.int8),
        }
        self._sizes = {
            "RS_CHECK_SAMPLES": sample_count,
            "RS_CHECK_FRONTAL_SAMPLES": len(frontal),
            "RS_CHECK_HOPS": len(checks["records"]),
            "RS_CHECK_CASES": len(checks["outputs"]),
            "RS_REPLAY_SAMPLES": len(replayed),
            "RS_REPLAY_HOPS": len(records),
        }
        fields, self._pointers = self.plan.kernel_fields(), {}
        for name in sorted(plan_pointers()):  # a table that both rates share is stored once
            shared = np.array_equal(fields[name], tables.arrays[f"rs_table_{name}"])
            self._pointers[name] = f"rs_table_{name}" if shared else f"rs_check_{name}"
            if not shared:
                self._arrays[f"rs_check_{name}"] = fields[name]

    def files(self) -> dict[str, str]:
        summary = "The self-test's inputs and answers."
        plan = syntax.structure(self.plan.kernel_fields(), self._pointers)
        runs = (
            f"{syntax.INDENT}{{&{name}, {values.size}, {values.itemsize}}},"
            for name, values in self._covered.items()
        )
        return {
            "check_vectors.h": syntax.header(
                "RS_CHECK_VECTORS_H",
                summary,
                '#include "frontend.h"',
                syntax.defines("How long the arrays below are.", **self._sizes),
                syntax.defines("Interpreters round differently.", RS_STEP_TOLERANCE=OUTPUT_TOLERANCE),
                NUMBERS_TYPE,
                syntax.defines("Of rs_check_numbers.", RS_CHECKSUM=f"UINT32_C({_checksum(self._covered)})"),
                "extern const rs_numbers rs_check_numbers[];\nextern const rs_plan rs_check_plan;",
                syntax.declarations(self._arrays),
            ),
            "check_vectors.c": syntax.source(
                summary,
                '#include "check_vectors.h"\n#include "tables.h"',
                "\n".join(
                    ["const rs_numbers rs_check_numbers[] = {", *runs, syntax.INDENT + "{NULL, 0, 0},", "};"]
                ),
                f"const rs_plan rs_check_plan = {plan};",
                syntax.definitions(self._arrays),
            ),
        }


def _counts(stored: ArrayLike) -> Numbers:
    counts = np.array(stored, float).clip(-LARGEST_SAMPLE, LARGEST_SAMPLE)
    return np.asarray(np.nan_to_num(counts, nan=LOST), np.int32)


def _replayed(samples: Numbers, stored_mhz: int, target: Target) -> Numbers:
    """Samples x electrodes, exactly as `replayed` in self_test.c makes them."""
    rate_mhz = target.plan.rate_mhz
    index, part = np.divmod(np.arange(0, (len(samples) - 1) * rate_mhz, stored_mhz)[:, None], rate_mhz)
    columns = np.arange(target.electrode_count) % samples.shape[1]
    before, after = (samples[at, columns].astype(np.int64) for at in (index, index + 1))
    rise = np.sign(after - before) * (abs(after - before) * part // rate_mhz)  # C divides towards zero
    return np.where((before == LOST) | (after == LOST), LOST, before + rise)


def _expected(samples: Numbers, target: Target) -> tuple[list[list[int]], list[int]]:
    counts = np.where(samples == LOST, np.nan, samples).T.tolist()
    records = records_of(target.model.spec, target.rate_hz, counts, live=True)
    flags_at = len(target.model.spec.features)
    outputs = outputs_of(target.model.network, [record[:flags_at] for record in records])
    pairs = zip(outputs, records, strict=True)
    return records, [output if record[flags_at] else BLIND_STEP for output, record in pairs]


def _checksum(runs: Fields) -> int:
    """Taken over numbers and not bytes, so that byte order does not matter."""
    checksum = 0
    for values in runs.values():
        for value in values.ravel().tolist():
            checksum = (checksum ^ value) * FNV_PRIME % 2**32
    return checksum
