/* Runs the model's feature program, from each electrode's spectrum to the int8 features.
 * edge/signal/program.py has checked it, and edge/signal/assembler.py has given each value its address. */
#include <string.h>

#include "stages.h"

#define ONE (INT32_C(1) << 24)
#define LARGEST_VALUE ((INT32_C(1) << 30) - 1)
#define Q8 65536        /* a step of rs_log2, in Q24 */
#define ENERGY_SHIFT 22 /* leaves 38 bits, so that 24 more fit before a share's division */
#define ELECTRODE_BASE (INT32_C(1) << 24) /* added to an address that is in an electrode's values */
#define LANES 8

typedef enum {
    BANDS, SHARES, SIGN_ONLY, CONSTANT,
    ADD, SUBTRACT, MINIMUM, MAXIMUM, SCALE, MAGNITUDE, LOG, EXP,
    TAKE, PICK, MEAN_OVER, MAX_OVER, MIN_OVER, POOL_MEAN, POOL_MAX, POOL_MIN,
    RECENT, TREND, BASELINE, LEARN, EMIT, LIDS
} rs_instruction;

/* The words of an instruction. OUT, A and B are where its result and its inputs lie: among the shared
 * values, or among each electrode's own. A pool reads the electrodes' own, and writes a shared one. */
enum { INSTRUCTION, WIDTH, PER_ELECTRODE, OUT, A, B, NUMBER_COUNT, NUMBERS };
enum { START_WEIGHT, SETTLED_WEIGHT, SETTLED_GAIN }; /* the numbers of BASELINE and LEARN */

#define EACH_STEP(step, plan, start, end)                                                                    \
    for (const int32_t *step = (plan)->program + (start), *const last = (plan)->program + (end);             \
         step < last; step += NUMBERS + step[NUMBER_COUNT])
#define EACH_VALUE for (ptrdiff_t i = 0; i < width; i++)

/* In whole vectors, so that no tail loop is made. The spare lanes hold values in range that nothing uses. */
#define EACH_LANE(result)                                                                                    \
    if (width == 1) for (ptrdiff_t i = 0; i < 1; i++) out[i] = result;                                       \
    else for (ptrdiff_t i = 0; i < ((width + LANES - 1) & -LANES); i++) out[i] = result

static inline int32_t limited(int32_t value) { return rs_max(-LARGEST_VALUE, rs_min(LARGEST_VALUE, value)); }

static inline int32_t limited_long(int64_t value)
{
    return (int32_t)(value > LARGEST_VALUE ? LARGEST_VALUE : value < -LARGEST_VALUE ? -LARGEST_VALUE : value);
}

static inline int32_t approach(int32_t value, int32_t target, int32_t gain)
{
    return value + (int32_t)((int64_t)(target - value) * gain >> 24);
}

/* Rounds down, since the sum is lifted above zero for the division. */
static inline int32_t mean_of(int64_t sum, int32_t count)
{
    const uint64_t lifted = (uint64_t)(sum + (int64_t)count * LARGEST_VALUE);
    return (int32_t)(lifted / (uint32_t)count) - LARGEST_VALUE;
}

/* 2^value, to 0.3 %: a parabola for the fraction, in Q15, and a shift for the rest. */
static inline int32_t power_of_two(int32_t value)
{
    const int32_t octave = value >> 24, part = (value & (ONE - 1)) >> 9;
    const int32_t mantissa = 32768 + (part * (21512 + (part * 11256 >> 15)) >> 15);
    return octave > 5 ? LARGEST_VALUE : (mantissa << 14) >> rs_min(31, 5 - octave);
}

static inline int32_t *values_of(const rs_frontend *frontend, int32_t electrode)
{
    return frontend->values + frontend->plan->shared_words + electrode * frontend->plan->electrode_words;
}

static inline int32_t fetch(const int32_t *shared, const int32_t *electrode, int32_t address)
{
    return address < ELECTRODE_BASE ? shared[address] : electrode[address - ELECTRODE_BASE];
}

RS_INLINED void bands(const rs_plan *plan, const rs_spectrum *spectrum, const int32_t *bins,
                         int32_t *restrict out, ptrdiff_t width)
{
    EACH_VALUE out[i] = rs_level(plan, spectrum, rs_energy(spectrum, bins[2 * i], bins[2 * i + 1]));
    EACH_LANE(limited(rs_within(out[i], 64 * 256) * Q8));
}

static inline void shares(const rs_electrode *electrode, const int32_t *numbers, int32_t *restrict out,
                          ptrdiff_t width)
{
    const int32_t cap = numbers[0], *const bins = numbers + 1 + 2 * RS_BROAD_BANDS;
    const int32_t *const weights = numbers + 1 + (electrode->sign_only ? RS_BROAD_BANDS : 0);
    uint64_t reference = 1;
    for (int32_t band = 0; band < RS_BROAD_BANDS; band++)
        reference += (electrode->spectrum.energies[band] >> ENERGY_SHIFT) * (uint64_t)weights[band];
    EACH_VALUE {
        const uint64_t energy = rs_energy(&electrode->spectrum, bins[2 * i], bins[2 * i + 1]);
        const uint64_t share = (energy >> ENERGY_SHIFT << 24) / reference;
        out[i] = share < (uint64_t)cap ? (int32_t)share : cap;
    }
}

#define EACH_GOOD_ELECTRODE(a, address)                                                                      \
    for (int32_t e = 0; e < frontend->electrode_count; e++)                                                  \
        if (a = values_of(frontend, e) + (address), frontend->electrodes[e].contact == RS_GOOD)

RS_INLINED void pool(const rs_frontend *frontend, const int32_t *step, int32_t good, int32_t *restrict out,
                     ptrdiff_t width)
{
    const int32_t *a;
    if (!good) {
        memcpy(out, step + NUMBERS, (size_t)width * sizeof *out);
    } else if (step[INSTRUCTION] == POOL_MEAN) {
        for (ptrdiff_t first = 0; first < width; first += LANES) {
            int64_t sums[LANES] = {0};
            EACH_GOOD_ELECTRODE(a, step[A] + first) for (ptrdiff_t i = 0; i < LANES; i++) sums[i] += a[i];
            for (ptrdiff_t i = 0; i < LANES && first + i < width; i++)
                out[first + i] = mean_of(sums[i], good);
        }
    } else {
        const bool most = step[INSTRUCTION] == POOL_MAX;
        EACH_LANE(most ? -LARGEST_VALUE : LARGEST_VALUE);
        EACH_GOOD_ELECTRODE(a, step[A]) {
            EACH_LANE(most ? rs_max(out[i], a[i]) : rs_min(out[i], a[i]));
        }
    }
}

#define OVER_RANGES(type, first, next, result)                                                               \
    EACH_VALUE {                                                                                             \
        const int32_t start = numbers[2 * i], end = numbers[2 * i + 1];                                      \
        type so_far = first;                                                                                 \
        for (ptrdiff_t j = start; j < end; j++) so_far = next;                                               \
        out[i] = result;                                                                                     \
    }

static inline void learn(const int32_t *numbers, int32_t *means, const int32_t *tracks, int32_t share,
                         ptrdiff_t width)
{
    int32_t *const spreads = means + width, *const weight = spreads + width;
    *weight = rs_min(*weight + share, numbers[SETTLED_WEIGHT]);
    const int64_t wanted = *weight < numbers[SETTLED_WEIGHT] ? (int64_t)share * ONE / *weight
                                                             : (int64_t)share * numbers[SETTLED_GAIN];
    const int32_t gain = wanted < ONE ? (int32_t)wanted : ONE;
    EACH_VALUE {
        means[i] = approach(means[i], tracks[i], gain);
        spreads[i] = approach(spreads[i], limited(rs_abs(tracks[i] - means[i])), gain);
    }
}

/* One instruction, for electrode `e` or for all together. `good` counts the good ones among those. */
RS_INLINED void run(rs_frontend *frontend, const int32_t *step, int32_t e, int32_t good,
                    int32_t *restrict out, const int32_t *restrict a, const int32_t *restrict b)
{
    const rs_plan *plan = frontend->plan;
    const rs_electrode *const electrode = &frontend->electrodes[e];
    const int32_t *const numbers = step + NUMBERS, *const shared = frontend->values;
    const ptrdiff_t width = step[WIDTH];

    switch ((rs_instruction)step[INSTRUCTION]) {
    case BANDS: bands(plan, &electrode->spectrum, numbers, out, width); break;
    case SHARES: shares(electrode, numbers, out, width); break;
    case SIGN_ONLY: out[0] = electrode->sign_only ? ONE : 0; break;
    case LIDS: rs_update_lids(&frontend->lids, numbers, frontend->hop_length, out); break;
    case CONSTANT: break;
    case ADD: EACH_LANE(limited(a[i] + b[i])); break;
    case SUBTRACT: EACH_LANE(limited(a[i] - b[i])); break;
    case MINIMUM: EACH_LANE(rs_min(a[i], b[i])); break;
    case MAXIMUM: EACH_LANE(rs_max(a[i], b[i])); break;
    case SCALE: EACH_LANE(limited_long((int64_t)a[i] * numbers[0] >> 16)); break;
    case MAGNITUDE: EACH_LANE(rs_abs(a[i])); break;
    case LOG: EACH_VALUE out[i] = (rs_log2(plan, (uint64_t)rs_max(a[i], 1)) - 24 * 256) * Q8; break;
    case EXP: EACH_LANE(power_of_two(a[i])); break;
    case TAKE:
        if (step[PER_ELECTRODE]) EACH_VALUE out[i] = fetch(shared, values_of(frontend, e), numbers[i]);
        else EACH_VALUE out[i] = shared[numbers[i]];
        break;
    case PICK: { /* its numbers are the width of `a`, then the addresses to pick from */
        ptrdiff_t peak = 0;
        for (ptrdiff_t j = 1; j < numbers[0]; j++) peak = a[j] > a[peak] ? j : peak;
        EACH_VALUE out[i] = fetch(shared, values_of(frontend, e), numbers[1 + i * numbers[0] + peak]);
        break;
    }
    case MEAN_OVER: OVER_RANGES(int64_t, 0, so_far + a[j], mean_of(so_far, end - start)) break;
    case MAX_OVER: OVER_RANGES(int32_t, -LARGEST_VALUE, rs_max(so_far, a[j]), so_far) break;
    case MIN_OVER: OVER_RANGES(int32_t, LARGEST_VALUE, rs_min(so_far, a[j]), so_far) break;
    case POOL_MEAN:
    case POOL_MAX:
    case POOL_MIN: pool(frontend, step, good, out, width); break;
    case RECENT:
    case TREND: { /* its numbers are the gain, then the starting values */
        const int32_t *const target = good ? a : numbers + 1;
        if (!good && step[INSTRUCTION] == TREND) break;
        EACH_LANE(approach(out[i], target[i], numbers[0]));
        break;
    }
    case BASELINE:
        if (good && !out[2 * width]) {
            memcpy(out, a, (size_t)width * sizeof *a);
            out[2 * width] = numbers[START_WEIGHT];
        }
        break;
    case LEARN:
        if (good && b[0] > 0) learn(numbers, out, a, b[0], width);
        break;
    case EMIT: { /* its numbers are the shift, and the features before it: shared, and of each electrode */
        const int32_t shift = numbers[0], shown = good || !step[PER_ELECTRODE];
        const ptrdiff_t before = numbers[1] + numbers[2] * frontend->electrode_count + e * width;
        int8_t *const to = frontend->features + before;
        EACH_VALUE to[i] = (int8_t)(shown * rs_max(-128, rs_min(127, (a[i] + (1 << shift >> 1)) >> shift)));
    }
    }
}

static void preset(rs_frontend *frontend, const int32_t *step, const int32_t *numbers)
{
    const size_t size = (size_t)step[WIDTH] * sizeof *numbers;
    if (!step[PER_ELECTRODE]) memcpy(frontend->values + step[OUT], numbers, size);
    for (int32_t e = 0; step[PER_ELECTRODE] && e < frontend->electrode_count; e++)
        memcpy(values_of(frontend, e) + step[OUT], numbers, size);
}

void rs_start_features(rs_frontend *frontend)
{
    const rs_plan *plan = frontend->plan;
    const ptrdiff_t words = values_of(frontend, frontend->electrode_count) - frontend->values;
    memset(frontend->values, 0, (size_t)words * sizeof(int32_t));
    EACH_STEP(step, plan, 1, plan->program[0]) preset(frontend, step, step + NUMBERS);
    EACH_STEP(step, plan, plan->program[0], plan->program_length)
        if (step[INSTRUCTION] == TREND) preset(frontend, step, step + NUMBERS + 1);
}

void rs_restart_features(rs_frontend *frontend)
{
    const rs_plan *plan = frontend->plan;
    EACH_STEP(step, plan, plan->program[0], plan->program_length)
        if (step[INSTRUCTION] == RECENT) preset(frontend, step, step + NUMBERS + 1);
}

RS_VECTORISED static void run_for_each_electrode(rs_frontend *frontend, const int32_t *step)
{
    for (int32_t e = 0; e < frontend->electrode_count; e++) {
        int32_t *const values = values_of(frontend, e);
        const bool good = frontend->electrodes[e].contact == RS_GOOD;
        run(frontend, step, e, good, values + step[OUT], values + step[A], values + step[B]);
    }
}

RS_VECTORISED void rs_update_features(rs_frontend *frontend)
{
    const rs_plan *plan = frontend->plan;
    int32_t *const shared = frontend->values, good = 0;
    for (int32_t e = 0; e < frontend->electrode_count; e++)
        good += frontend->electrodes[e].contact == RS_GOOD;
    EACH_STEP(step, plan, plan->program[0], plan->program_length) {
        if (step[PER_ELECTRODE]) run_for_each_electrode(frontend, step);
        else run(frontend, step, 0, good, shared + step[OUT], shared + step[A], shared + step[B]);
    }
}
