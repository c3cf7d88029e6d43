/* The signal path, from samples to int8 features: C99, no heap, no floating point.
 *
 * It equals edge/signal/reference bit for bit. `>>` on a negative number must round down, as it does with
 * GCC and Clang.
 */
#ifndef RS_FRONTEND_H
#define RS_FRONTEND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RS_COUNTS_PER_UV 256
#define RS_LARGEST_SAMPLE ((INT32_C(1) << 29) - 1)
#define RS_COUNTS_PER_G 4096
#define RS_LOST INT32_MIN /* stands in for a sample that did not arrive */

enum {
    RS_BROAD_BANDS = 6,
    RS_RAILS = 4,
    RS_AXES = 3,
    RS_LID_SLOTS = 4, /* in one hop */
    RS_LID_STAGES = 3,
    RS_LID_HISTORY = 41,
    RS_SURE_VOTES = 2,
    RS_FINGERPRINTS = 128, /* hops in which a repeated block is recognised */
    RS_CHECKPOINTS = 8,
    RS_LINE_BINS = 13,
    RS_ALPHA_BINS = 12,
    RS_MOST_HOPS = 20 /* in one window */
};

typedef enum {
    RS_GOOD,
    RS_SETTLING,
    RS_FLAT,
    RS_RAILED,
    RS_LOOSE,
    RS_MAINS,
    RS_FILLER,
    RS_GAPS,
    RS_MOVEMENT,
    RS_NO_HEAD,
    RS_TONE,
    RS_VIBRATION
} rs_contact;

/* Constant for one feature spec and one headset rate. The fields are those of edge/signal/plan.py. */
typedef struct {
    int32_t rate_mhz, dc_step, phases, taps, longest_hop;
    const int16_t *polyphase; /* phases x taps, oldest sample first */

    int32_t window, hop, fft_bits, level_offset;
    const int32_t *taper;
    const int32_t *stage_cosines, *stage_sines; /* a row of fft_size / 4 for each stage */
    const int32_t *cosines, *sines;
    const int32_t *log2_table;
    int32_t bins, band_starts[RS_BROAD_BANDS], band_ends[RS_BROAD_BANDS], band_widths[RS_BROAD_BANDS];

    int32_t rails[RS_RAILS], gap_percent, stuck_percent, coarse_steps;
    int32_t largest_sign, sign_sizes[2], fewest_flips_hz, most_flips_hz;
    int32_t flat_level, loose_level, tone_level, movement_level, hum_level, hum_margin;
    int32_t white_tilt, white_hum_margin, hiss_level, hiss_hum_margin;
    int32_t restless_sway, restless_level, jolt_sway, jolt_ratio, jolt_hops;

    const int32_t *program; /* features.c says how to read it */
    int32_t program_length, shared_words, electrode_words, baseline_length, feature_count;
} rs_plan;

/* What one hop of one electrode's raw samples looked like. */
typedef struct {
    int64_t travel;
    int32_t count, lost, still, finest, least, most, peak, swing, restless;
    bool varied, two_level, railed, jolted;
} rs_tally;

/* One electrode's window in the frequency domain. */
typedef struct {
    int32_t *re, *im; /* plan->bins of each */
    int32_t *sums;    /* the energy below each bin, and below the end, as a uint64_t in two words */
    uint64_t energies[RS_BROAD_BANDS];
    int32_t exponent; /* added to rs_log2 of an energy, it gives the level in uV^2 */
    int32_t shift;    /* a bin shifted right by this is free of the window's block scaling */
} rs_spectrum;

/* The gate's memory. The classes of the same names in edge/signal/reference explain it. */
typedef struct {
    uint32_t hash, fingerprints[RS_FINGERPRINTS];
    uint8_t newest, matched;
} rs_repeats;

typedef struct {
    int32_t since, shortest, longest, regular;
} rs_rising_edges;

typedef struct {
    int64_t error;
    int32_t bin, hops, re[RS_LINE_BINS], im[RS_LINE_BINS];
    uint32_t phase, step;
    int32_t steady_hops, mean_level, variance, held_hops, held_level;
    bool locked;
} rs_line_tracker;

typedef struct {
    int32_t densities[RS_BROAD_BANDS], means[RS_BROAD_BANDS];
    int32_t hops, mean_swing, mean_change, correlation, evidence, suspect_hops;
    bool featureless, off_head;
} rs_head_check;

typedef struct {
    int32_t re[RS_ALPHA_BINS], im[RS_ALPHA_BINS];
} rs_alpha_bins;

typedef struct {
    int32_t powers[RS_ALPHA_BINS], axis_powers[RS_AXES][RS_ALPHA_BINS], shaken_hops;
    rs_alpha_bins cross[RS_AXES];
    bool coupled[RS_AXES];
} rs_coupling;

typedef struct {
    bool uncorrelated, weakly_correlated, any_off_head, any_floating;
} rs_cross_channel;

typedef struct {
    int32_t *raw, *recent; /* this hop's readings, and the window */
    int32_t latest, moving_hops;
    rs_alpha_bins bins;
} rs_axis;

typedef struct {
    int32_t *raw;        /* one past sample, then this hop's */
    int16_t *high, *low; /* DC-blocked samples in two halves: taps past ones, then this hop's */
    int32_t *recent;     /* the window, resampled */
    int64_t dc;
    bool primed;
    int32_t last_sway, envelope, jolt_hops_left, swing_level;
    rs_tally tallies[RS_MOST_HOPS];
    rs_repeats repeats;
    rs_rising_edges edges;
    rs_line_tracker line;
    rs_head_check head;
    rs_coupling coupling;
    rs_spectrum spectrum;
    rs_contact contact;
    bool sign_only; /* and good */
} rs_electrode;

typedef struct {
    int32_t stages[RS_LID_STAGES], changes[RS_LID_HISTORY], sample, level;
    int32_t arrived, slot; /* in this hop: real samples, and finished slots */
    int32_t slots, noise, distrust_hops, blink, votes, since_blink, closing, since_step;
    bool primed;
} rs_lids;

typedef struct {
    const rs_plan *plan;
    rs_electrode *electrodes;
    int32_t electrode_count;
    rs_axis axes[RS_AXES];
    rs_spectrum axis_spectrum;
    rs_lids lids;
    bool has_acceleration; /* this hop has had a reading of the accelerometer */
    rs_cross_channel cross_channel; /* in the last hop */
    int32_t *scratch;
    int32_t slack, hop_length, filled, age, newest;
    /* The steps' shared values, then each electrode's. The first baseline_length are what has been learned
     * of the driver: they may be saved, and put back after rs_init. */
    int32_t *values;
    int32_t *checkpoints, checkpoint_age; /* earlier baselines, the newest first */

    /* The last hop's result. The features mean nothing unless `signal_ok`. */
    int8_t *features;
    bool signal_ok, sign_only;
} rs_frontend;

/* The caller owns the memory: `count` electrodes (1 to 1,024), and the words and half words that
 * edge/signal/plan.py counts for so many. */
void rs_init(rs_frontend *frontend, const rs_plan *plan, rs_electrode *electrodes, int32_t count,
             int32_t *words, int16_t *half_words);

/* After a break in the stream: the filters start again. What is known of the driver and of each electrode
 * stays. */
void rs_restart(rs_frontend *frontend);

/* How many more samples complete the hop. */
int32_t rs_wanted(const rs_frontend *frontend);

/* Optional, before rs_push: the headset's acceleration at those samples, 3 x count, RS_LOST where unknown. */
void rs_push_acceleration(rs_frontend *frontend, const int32_t *acceleration, int32_t count);

/* Optional, before rs_push: a frontal electrode at those samples, for a model that watches the lids. */
void rs_push_frontal(rs_frontend *frontend, const int32_t *samples, int32_t count);

/* The height of the driver's blinks on it, with their sign, or zero until that is known. It may be saved. */
int32_t rs_blink(const rs_frontend *frontend);
void rs_set_blink(rs_frontend *frontend, int32_t blink);

/* Take electrodes x count samples, count <= rs_wanted, each RS_LOST or within RS_LARGEST_SAMPLE of zero.
 * True when they completed a hop. */
bool rs_push(rs_frontend *frontend, const int32_t *samples, int32_t count);

#endif
