/* The quality gate: whether an electrode's window can be EEG and, if not, what is wrong with it.
 * reference/gate.py explains each step and constant. */
#include "stages.h"

#define GOLDEN_RATIO UINT32_C(2654435761)
#define SQUARE_JITTER 2
#define LONGEST_COUNT (INT32_C(1) << 20)
#define BARE_LEVEL 0
#define RAIL_TOLERANCE_BITS 10
#define ENVELOPE_DECAY_BITS 3
#define TONE_REACH 3
#define SWING_TO_POWER (256 * 19) /* a sine's power is swing^2 / 2^3, and a count^2 is 2^-16 uV^2 */

RS_VECTORISED void rs_find_repeats(rs_repeats *repeats, const int32_t *samples, int32_t count)
{
    uint32_t hash = repeats->hash, fingerprint = UINT32_MAX, found = 0;
    for (int32_t i = 0; i < count; i++) {
        const uint32_t mixed = (uint32_t)samples[i] * GOLDEN_RATIO;
        hash = 2 * hash + (mixed ^ mixed >> 16);
        fingerprint = hash < fingerprint && samples[i] != samples[i - 1] ? hash : fingerprint;
    }
    for (int32_t i = 0; i < RS_FINGERPRINTS; i++) /* they are stored inverted, so that zero is none */
        found |= repeats->fingerprints[i] == ~fingerprint;
    repeats->hash = hash;
    repeats->matched = (uint8_t)(2 * repeats->matched + (found && fingerprint != UINT32_MAX));
    repeats->newest = (uint8_t)((repeats->newest + 1) % RS_FINGERPRINTS);
    repeats->fingerprints[repeats->newest] = ~fingerprint;
}

static bool is_repeating(const rs_repeats *repeats) { return repeats->matched & (repeats->matched - 1); }

void rs_restart_repeats(rs_repeats *repeats)
{
    if (!is_repeating(repeats)) memset(repeats->fingerprints, 0, sizeof repeats->fingerprints);
}

void rs_time_rising_edges(rs_rising_edges *edges, const int32_t *samples, int32_t count)
{
    for (int32_t i = 0; i < count; i++) {
        const int32_t period = edges->since = rs_min(edges->since + 1, LONGEST_COUNT);
        if (samples[i] <= 0 || samples[i - 1] > 0) continue;
        edges->since = 0;
        edges->shortest = rs_min(edges->shortest, period);
        edges->longest = rs_max(edges->longest, period);
        edges->regular = rs_min(edges->regular + period, LONGEST_COUNT);
        if (edges->longest - edges->shortest > SQUARE_JITTER)
            *edges = (rs_rising_edges){0, period, period, 0};
    }
}

RS_VECTORISED void rs_tally_hop(const rs_plan *plan, const int32_t *samples, int32_t count, rs_tally *tally)
{
    int64_t travel = 0;
    int32_t still = 0, finest = INT32_MAX, least = INT32_MAX, most = INT32_MIN, between = 0;
    for (int32_t i = 0; i < count; i++) {
        const int32_t step = rs_abs(samples[i] - samples[i - 1]);
        travel += step;
        still += step == 0;
        finest = rs_min(finest, step | (-(step == 0) & INT32_MAX));
        least = rs_min(least, samples[i]);
        most = rs_max(most, samples[i]);
    }
    const int32_t peak = rs_max(most, -least);
    for (int32_t i = 0; i < count; i++) between += (samples[i] != 0) & (rs_abs(samples[i]) != peak);
    tally->count = count;
    tally->travel = travel;
    tally->still = still;
    tally->finest = finest;
    tally->least = least;
    tally->most = most;
    tally->peak = peak;
    tally->railed = false;
    for (int32_t i = 0; i < RS_RAILS; i++)
        tally->railed |= rs_abs(peak - plan->rails[i]) <= plan->rails[i] >> RAIL_TOLERANCE_BITS;
    tally->two_level = !between && !tally->railed && peak <= plan->largest_sign;
    tally->varied = between;
}

/* A jolt is a sudden swing, far beyond the recent ones. The hop before may hold its start. */
RS_VECTORISED void rs_tally_sway(const rs_plan *plan, rs_electrode *electrode, rs_tally *tally)
{
    const int32_t hop = plan->hop, envelope = electrode->envelope;
    const int32_t *const newest = electrode->recent + plan->window - hop;
    int32_t least = INT32_MAX, most = INT32_MIN;
    for (int32_t i = 0; i < hop; i++) {
        least = rs_min(least, newest[i]);
        most = rs_max(most, newest[i]);
    }
    const int32_t sway = most - least;
    const bool jolt = sway > rs_max(plan->jolt_sway, plan->jolt_ratio * envelope);
    electrode->jolt_hops_left = jolt ? plan->jolt_hops : rs_max(0, electrode->jolt_hops_left - 1);
    electrode->envelope = rs_max(electrode->last_sway, envelope - (envelope >> ENVELOPE_DECAY_BITS));
    electrode->last_sway = sway;
    tally->restless = sway > plan->restless_sway;
    tally->jolted = electrode->jolt_hops_left > 0;
}

static rs_tally whole_window(const rs_tally *tallies, int32_t hops)
{
    rs_tally sum = tallies[0];
    for (const rs_tally *hop = tallies + 1; hop < tallies + hops; hop++) {
        sum.count += hop->count;
        sum.lost += hop->lost;
        sum.still += hop->still;
        sum.travel += hop->travel;
        sum.finest = rs_min(sum.finest, hop->finest);
        sum.least = rs_min(sum.least, hop->least);
        sum.most = rs_max(sum.most, hop->most);
        sum.swing = rs_min(sum.swing, hop->swing);
        sum.restless += hop->restless;
        sum.two_level &= hop->two_level & (hop->peak == sum.peak);
        sum.railed |= hop->railed;
    }
    return sum;
}

static rs_contact judge_signs(const rs_plan *plan, const rs_tally *window)
{
    const int32_t flips_hz =
        (window->count - window->still) * RS_RATE_HZ / (rs_window_hops(plan) * plan->hop);
    if (flips_hz < plan->fewest_flips_hz) return RS_FLAT;
    if (window->peak < plan->sign_sizes[0] || window->peak > plan->sign_sizes[1]) return RS_RAILED;
    return flips_hz > plan->most_flips_hz ? RS_MAINS : RS_GOOD;
}

/* A coarse converter repeats values too, but it also moves by its smallest step. */
static bool is_stuck(const rs_plan *plan, const rs_tally *window)
{
    const int64_t coarse_travel =
        (int64_t)plan->coarse_steps * window->finest * (window->count - window->still);
    const int32_t percent = window->travel > coarse_travel ? plan->gap_percent : plan->stuck_percent;
    return 100 * window->still > percent * window->count;
}

/* One line above 22 Hz is an engine, not a loose electrode. */
static bool is_loose(const rs_plan *plan, const rs_spectrum *spectrum, int32_t fast_level)
{
    if (fast_level <= plan->loose_level) return false;
    const int32_t start = plan->band_starts[RS_HIGH_BETA], end = plan->band_ends[RS_GAMMA];
    const int32_t peak = rs_peak(spectrum, start, end), reach = (TONE_REACH << plan->fft_bits) / plan->window;
    const uint64_t rest = rs_energy(spectrum, start, rs_max(start, peak - reach)) +
                          rs_energy(spectrum, rs_min(peak + reach + 1, end), end);
    return fast_level > plan->tone_level || rs_level(plan, spectrum, rest) > plan->loose_level;
}

static rs_contact judge_signal(const rs_plan *plan, const rs_tally *window, const rs_tally *newest,
                               const rs_electrode *electrode)
{
    const rs_spectrum *const spectrum = &electrode->spectrum;
    const uint64_t *const energy = spectrum->energies;
    const uint64_t slow = energy[0] + energy[1] + energy[2], fast = energy[4] + energy[5];
    const uint64_t total = slow + energy[3] + fast;
    const int32_t total_level = rs_level(plan, spectrum, total);
    const int32_t fast_level = rs_level(plan, spectrum, fast);
    /* Without delta, where the step into a fault goes on ringing for seconds. */
    const int32_t rhythm_level = rs_level(plan, spectrum, total - energy[0]);
    const bool white = rs_log2(plan, slow) - rs_log2(plan, fast) < plan->white_tilt;
    const int32_t white_margin =
        total_level < plan->hiss_level ? plan->hiss_hum_margin : plan->white_hum_margin;
    const int32_t hum_margin = white ? white_margin : plan->hum_margin;
    const bool restless = 2 * window->restless > rs_window_hops(plan) &&
                          rs_level(plan, spectrum, energy[0]) > plan->restless_level;
    const bool ringing = newest->jolted && 2 * energy[2] > energy[0] + energy[1]; /* passes for alpha */
    const bool bare = 2 * energy[2] > total && rs_level(plan, spectrum, energy[0] + energy[1]) < BARE_LEVEL;
    const bool loose = is_loose(plan, spectrum, fast_level);

    if (total_level > plan->movement_level) return loose ? RS_LOOSE : RS_MOVEMENT;
    if (electrode->swing_level > rs_max(plan->hum_level, rhythm_level + hum_margin)) return RS_MAINS;
    if (rhythm_level < plan->flat_level) return RS_FLAT;
    if (bare) return RS_VIBRATION;
    if (is_stuck(plan, window)) return newest->still == newest->count ? RS_FLAT : RS_FILLER;
    if (loose) return RS_LOOSE;
    if (restless || ringing) return RS_MOVEMENT;
    return is_repeating(&electrode->repeats) ? RS_FILLER : RS_GOOD;
}

rs_contact rs_judge(const rs_plan *plan, rs_electrode *electrode, int32_t newest)
{
    const rs_tally window = whole_window(electrode->tallies, rs_window_hops(plan));
    electrode->sign_only = window.two_level;
    electrode->swing_level = 2 * rs_log2(plan, (uint64_t)window.swing) - SWING_TO_POWER;
    if (100 * window.lost > plan->gap_percent * window.count) return RS_GAPS;
    if (window.two_level) return judge_signs(plan, &window);
    const rs_contact contact = judge_signal(plan, &window, electrode->tallies + newest, electrode);
    const bool two_values = window.most - window.least == window.finest;
    if (two_values && contact != RS_FLAT) return RS_RAILED;
    return contact != RS_GOOD && window.railed ? RS_RAILED : contact;
}
