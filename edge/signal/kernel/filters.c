/* From one hop of raw samples to one hop at 128 Hz. */
#include <string.h>

#include "stages.h"

#define JUMP (INT32_C(1) << 22) /* 16 mV */
#define GROUP 4 /* outputs that are convolved together */

/* Put the last real sample in place of each lost one. Returns how many were lost. */
RS_VECTORISED int32_t rs_bridge(rs_electrode *electrode, int32_t *samples, int32_t count)
{
    int32_t lost = 0;
    for (int32_t i = 0; i < count; i++) lost += samples[i] == RS_LOST;
    if (lost < count && !electrode->primed) {
        int32_t first = 0;
        while (samples[first] == RS_LOST) first++;
        samples[-1] = samples[first];
        electrode->dc = (int64_t)samples[first] * 65536;
    }
    electrode->primed = lost < count;
    for (int32_t i = 0; lost && i < count; i++)
        if (samples[i] == RS_LOST) samples[i] = samples[i - 1];
    return lost;
}

/* Returns the result's peak-to-peak swing. The result has 23 bits, and is kept as two 16-bit halves, which
 * vector units multiply several times faster. */
int32_t rs_block_dc(const rs_plan *plan, rs_electrode *electrode, const int32_t *samples, int32_t count)
{
    int16_t *high = electrode->high + plan->taps, *low = electrode->low + plan->taps;
    const int64_t step = plan->dc_step;
    int64_t dc = electrode->dc;
    int32_t least = JUMP, most = -JUMP;
    for (int32_t i = 0; i < count; i++) {
        int64_t value = samples[i] - (dc >> 16);
        if (value > JUMP || value < -JUMP) { /* follow it at once, or it would ring for seconds */
            dc = (int64_t)samples[i] * 65536;
            value = 0;
        }
        dc += value * step;
        high[i] = (int16_t)(value >> RS_LOW_BITS);
        low[i] = (int16_t)(value & ((1 << RS_LOW_BITS) - 1));
        least = rs_min(least, (int32_t)value);
        most = rs_max(most, (int32_t)value);
    }
    electrode->dc = dc;
    return most - least;
}

RS_VECTORISED void rs_schedule_hop(const rs_plan *plan, int32_t slack, rs_schedule *schedule)
{
    const int32_t hop = plan->hop, rate_mhz = plan->rate_mhz, phases = plan->phases;
    for (int32_t i = 0; i < hop; i++) {
        const int32_t position = (i + 1) * rate_mhz - slack;
        const int32_t arrived = (position + RS_RATE_MHZ - 1) / RS_RATE_MHZ;
        schedule->arrived[i] = (int16_t)arrived;
        schedule->phase[i] = (int16_t)((arrived * RS_RATE_MHZ - position) * phases / RS_RATE_MHZ);
    }
}

/* The taps' magnitudes add up to less than 2^17, so each half's sum fits 28 bits and the result 24. */
static inline void convolve(const rs_plan *plan, const rs_schedule *schedule, const int16_t *high,
                            const int16_t *low, int32_t first, int32_t *out)
{
    const int32_t half = plan->taps / 2 & ~7; /* it is a multiple of 8; said so that no tail loop is made */
    for (int32_t output = first; output < first + GROUP; output++) {
        const int16_t *const taps = plan->polyphase + schedule->phase[output] * 2 * half;
        const ptrdiff_t at = schedule->arrived[output];
        int32_t high_sum = 0, low_sum = 1 << (RS_TAP_BITS - 1);
        for (ptrdiff_t i = 0, j = half; i < half; i++, j++) { /* in pairs, which NEON adds as it multiplies */
            high_sum += taps[i] * high[at + i] + taps[j] * high[at + j];
            low_sum += taps[i] * low[at + i] + taps[j] * low[at + j];
        }
        out[output] = (high_sum + (low_sum >> RS_LOW_BITS)) >> (RS_TAP_BITS - RS_LOW_BITS);
    }
}

RS_VECTORISED void rs_resample(const rs_plan *plan, rs_electrode *electrode, const rs_schedule *schedule,
                               int32_t count)
{
    const int32_t hop = plan->hop, kept = plan->window - hop;
    memmove(electrode->recent, electrode->recent + hop, (size_t)kept * sizeof(int32_t));
    for (int32_t first = 0; first < hop; first += GROUP) /* the last group may overlap the one before */
        RS_FASTEST(convolve, plan, schedule, electrode->high, electrode->low, rs_min(first, hop - GROUP),
                   electrode->recent + kept);
    memmove(electrode->high, electrode->high + count, (size_t)plan->taps * sizeof(int16_t));
    memmove(electrode->low, electrode->low + count, (size_t)plan->taps * sizeof(int16_t));
}
