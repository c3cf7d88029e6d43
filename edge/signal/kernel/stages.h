/* What the stages share. Not part of the interface. */
#ifndef RS_STAGES_H
#define RS_STAGES_H

#include <string.h>

#include "frontend.h"

#define RS_RATE_HZ 128
#define RS_RATE_MHZ (RS_RATE_HZ * INT32_C(1000))

#define RS_TWIDDLE_BITS 30
#define RS_TAP_BITS 15
#define RS_LOW_BITS 11 /* of a DC-blocked sample, in its lower half */
#define RS_DB 85       /* about a decibel, in the steps of rs_log2 */
#define RS_LONGEST_HOP 64 /* at 128 Hz */

enum { RS_DELTA, RS_THETA, RS_ALPHA, RS_LOW_BETA, RS_HIGH_BETA, RS_GAMMA };

/* For each resampled sample of a hop: how many raw ones have arrived by then, and its row of taps. */
typedef struct {
    int16_t arrived[RS_LONGEST_HOP], phase[RS_LONGEST_HOP];
} rs_schedule;

/* The loops are written for the compiler to vectorise. NEON is always there on arm64; AVX2 is picked when
 * the program runs, unless RS_NO_AVX2 is defined. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(RS_NO_AVX2)
#include "avx2.h"
#define RS_VECTORISED __attribute__((target_clones("avx2", "default")))
#define RS_FASTEST(name, ...) (__builtin_cpu_supports("avx2") ? avx2_##name(__VA_ARGS__) : name(__VA_ARGS__))
#else
#define RS_VECTORISED
#define RS_FASTEST(name, ...) name(__VA_ARGS__)
#endif

/* For a large function that is worth a copy in each caller, except in a microcontroller's flash. */
#if defined(__GNUC__) && (defined(__x86_64__) || defined(__aarch64__))
#define RS_INLINED __attribute__((always_inline)) static inline
#else
#define RS_INLINED static inline
#endif

static inline int32_t rs_min(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t rs_max(int32_t a, int32_t b) { return a > b ? a : b; }
static inline int32_t rs_abs(int32_t a) { return a < 0 ? -a : a; }

static inline int32_t rs_within(int32_t a, int32_t most) { return rs_max(-most, rs_min(most, a)); }

static inline int32_t rs_rotate(int32_t a, int32_t a_factor, int32_t b, int32_t b_factor)
{
    const int64_t sum = (int64_t)a * a_factor + (int64_t)b * b_factor + (1 << (RS_TWIDDLE_BITS - 1));
    return (int32_t)(sum >> RS_TWIDDLE_BITS);
}

static inline int32_t rs_bit_length(uint64_t value)
{
#ifdef __GNUC__
    return value ? 64 - __builtin_clzll(value) : 0;
#else
    int32_t bits = 0;
    for (; value; value >>= 1) bits++;
    return bits;
#endif
}

/* log2 in Q8, from the 8 bits after the leading one. Zero counts as one. */
static inline int32_t rs_log2(const rs_plan *plan, uint64_t value)
{
    if (!value) value = 1;
    const int32_t bits = rs_bit_length(value);
    return 256 * (bits - 1) + plan->log2_table[(value << (64 - bits) >> 55) & 255];
}

static inline int32_t rs_window_hops(const rs_plan *plan)
{
    return (plan->window + plan->hop - 1) / plan->hop;
}

static inline uint64_t rs_energy_below(const rs_spectrum *spectrum, ptrdiff_t bin)
{
    uint64_t sum;
    memcpy(&sum, spectrum->sums + 2 * bin, sizeof sum);
    return sum;
}

/* Of the bins from start up to end, which is no less. */
static inline uint64_t rs_energy(const rs_spectrum *spectrum, ptrdiff_t start, ptrdiff_t end)
{
    return rs_energy_below(spectrum, end) - rs_energy_below(spectrum, start);
}

/* Of an energy in this spectrum: log2 of uV^2, in Q8. */
static inline int32_t rs_level(const rs_plan *plan, const rs_spectrum *spectrum, uint64_t energy)
{
    return rs_log2(plan, energy) + spectrum->exponent;
}

/* The strongest of these bins; the first of equals. */
static inline int32_t rs_peak(const rs_spectrum *spectrum, int32_t start, int32_t end)
{
    int32_t peak = start;
    uint64_t most = 0;
    for (int32_t bin = start; bin < end; bin++) {
        const uint64_t energy = rs_energy(spectrum, bin, bin + 1);
        peak = energy > most ? bin : peak;
        most = energy > most ? energy : most;
    }
    return peak;
}

/* For `rumblestrip bench`: `lap` is called as each stage ends, for each electrode. */
typedef enum { RS_INTAKE, RS_FILTERS, RS_SPECTRUM, RS_GATE, RS_CONTEXT, RS_STAGES } rs_stage;
typedef struct rs_stopwatch {
    void (*lap)(struct rs_stopwatch *stopwatch, rs_stage stage);
} rs_stopwatch;

/* frontend.c. It is rs_push, with a stopwatch or NULL. */
bool rs_push_timed(rs_frontend *frontend, const int32_t *samples, int32_t count, rs_stopwatch *stopwatch);

/* filters.c */
int32_t rs_bridge(rs_electrode *electrode, int32_t *samples, int32_t count);
int32_t rs_block_dc(const rs_plan *plan, rs_electrode *electrode, const int32_t *samples, int32_t count);
void rs_schedule_hop(const rs_plan *plan, int32_t slack, rs_schedule *schedule);
void rs_resample(const rs_plan *plan, rs_electrode *electrode, const rs_schedule *schedule, int32_t count);

/* spectrum.c */
void rs_sum_bands(const rs_plan *plan, rs_spectrum *spectrum);
void rs_analyse(const rs_plan *plan, const int32_t *recent, int32_t *scratch, rs_spectrum *spectrum);

/* gate.c */
void rs_tally_hop(const rs_plan *plan, const int32_t *samples, int32_t count, rs_tally *tally);
void rs_tally_sway(const rs_plan *plan, rs_electrode *electrode, rs_tally *tally);
void rs_time_rising_edges(rs_rising_edges *edges, const int32_t *samples, int32_t count);
void rs_find_repeats(rs_repeats *repeats, const int32_t *samples, int32_t count);
void rs_restart_repeats(rs_repeats *repeats);
rs_contact rs_judge(const rs_plan *plan, rs_electrode *electrode, int32_t newest);

/* line.c */
void rs_unlock_line(rs_line_tracker *line);
void rs_coast_line(const rs_plan *plan, rs_line_tracker *line);
rs_contact rs_cancel_line(const rs_plan *plan, rs_line_tracker *line, rs_spectrum *spectrum);

/* head.c */
bool rs_is_off_head(const rs_plan *plan, rs_electrode *electrode, rs_cross_channel cross_channel);
rs_cross_channel rs_compare_electrodes(const rs_plan *plan, rs_electrode *electrodes, int32_t count);

/* lids.c */
void rs_restart_lids(rs_lids *lids);
void rs_update_lids(rs_lids *lids, const int32_t *limits, int32_t hop_length, int32_t out[2]);

/* motion.c */
void rs_take_in_axis(const rs_plan *plan, rs_axis *axis, const rs_schedule *schedule, int32_t *scratch,
                     rs_spectrum *spectrum);
bool rs_is_shaken(const rs_plan *plan, rs_coupling *coupling, const rs_axis *axes,
                  const rs_spectrum *spectrum);

/* features.c */
void rs_start_features(rs_frontend *frontend);
void rs_restart_features(rs_frontend *frontend);
void rs_update_features(rs_frontend *frontend);

#endif
