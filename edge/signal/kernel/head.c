/* Whether signal that passes for EEG in each window comes from a head.
 * reference/head.py explains each step and constant. */
#include "stages.h"

#define DENSITY_FLOOR (-10 * RS_DB)
#define LEAKAGE_RANGE (40 * RS_DB)
#define FROZEN_CHANGE (RS_DB / 5)
#define SQUARE_WAVE_HOPS 14
#define SPECTRUM_JUMP (20 * RS_DB)
#define OFF_HEAD_JUMP (17 * RS_DB)
#define TILT_JUMP (4 * RS_DB)
#define STATIONARY_CHANGE (9 * RS_DB)
#define FLAT_SPREAD (4 * RS_DB)
#define WHITE_TILT (2 * RS_DB)
#define NEARLY_WHITE_TILT (5 * RS_DB)
#define ALPHA_PEAK (3 * RS_DB)
#define SHOULDER (2 * RS_DB)
#define FAINT_DENSITY (-7 * RS_DB)
#define LOUD_SWING (113 * RS_DB / 4)
#define WHITE_SWING (8 * RS_DB)
#define RINGING_HOPS 8
#define UNSETTLED_HOPS 12
#define FEWEST_HOPS 16
#define MOST_HOPS 32
#define FIRST_CORRELATED_BIN 8
#define CORRELATED_BINS 20
#define UNCORRELATED 1280
#define NO_HEAD_EVIDENCE 160
#define MOST_EVIDENCE 216
#define MOST_SUSPECT_HOPS 1024
#define STEP_CERTAIN 54
#define STEP_LIKELY 7
#define STEP_POSSIBLE 1
#define STEP_INCONCLUSIVE (-2)
#define STEP_EEG_LIKE (-4)
#define STEP_BACK_ON_HEAD (-8)
#define STEP_AFTER_JUMP (-16)

static inline int32_t sum_of(const int32_t *three) { return three[0] + three[1] + three[2]; }

static inline int32_t tilt_of(const int32_t *six) { return sum_of(six) - sum_of(six + RS_LOW_BETA); }

static inline int32_t spread_of(const int32_t *three)
{
    return rs_max(three[0], rs_max(three[1], three[2])) - rs_min(three[0], rs_min(three[1], three[2]));
}

static inline int32_t running_mean(const rs_head_check *head, int32_t mean, int32_t value)
{
    return mean + (((value - mean) * (4096 / head->hops) + 2048) >> 12);
}

static inline int32_t tolerance_of(const rs_head_check *head, rs_cross_channel others)
{
    const int32_t hysteresis = !head->off_head ? 0 : head->hops < UNSETTLED_HOPS ? 3 : 1;
    const bool loud_and_unshared = head->mean_swing > LOUD_SWING && others.weakly_correlated;
    return RS_DB * (hysteresis + (others.uncorrelated || others.any_off_head) + loud_and_unshared);
}

static inline int32_t evidence_step(rs_head_check *head, rs_cross_channel others)
{
    const int32_t *const slow = head->means, *const fast = slow + RS_LOW_BETA;
    const int32_t tolerance = tolerance_of(head, others), tilt = tilt_of(head->means);
    const bool stationary = head->mean_change < STATIONARY_CHANGE + tolerance;
    const bool flat = rs_max(spread_of(slow), spread_of(fast)) < FLAT_SPREAD + tolerance;
    const bool raised_delta = 3 * slow[RS_DELTA] - sum_of(slow) >= RS_DB + 2 * tolerance;
    const bool rising = tilt <= -3 * (WHITE_TILT + tolerance);
    const bool falling = tilt >= 3 * (NEARLY_WHITE_TILT + tolerance);
    const bool nearly_white = stationary && flat && !(raised_delta || rising || falling);
    const bool white = nearly_white && tilt < 3 * (WHITE_TILT + tolerance);
    const bool faint = sum_of(slow) + sum_of(fast) < 6 * (FAINT_DENSITY + tolerance);
    const bool loud = head->mean_swing > LOUD_SWING - tolerance;
    const int32_t middle_drop = slow[RS_THETA] - fast[0];
    const bool shoulder = 2 * middle_drop > slow[RS_DELTA] - fast[2] + SHOULDER;
    head->featureless =
        stationary && rs_abs(2 * slow[RS_ALPHA] - slow[RS_THETA] - fast[0]) < ALPHA_PEAK + tolerance;

    if (white && (faint || loud || others.uncorrelated)) return STEP_CERTAIN;
    if (nearly_white && loud) return others.uncorrelated ? STEP_CERTAIN : STEP_LIKELY;
    if (others.any_floating && falling) return STEP_EEG_LIKE;
    if (others.uncorrelated && !shoulder) return others.any_off_head ? STEP_LIKELY : STEP_POSSIBLE;
    if (white) return STEP_POSSIBLE;
    if (head->off_head) return others.weakly_correlated ? STEP_INCONCLUSIVE : STEP_BACK_ON_HEAD;
    return others.weakly_correlated && head->featureless ? 0 : STEP_EEG_LIKE;
}

bool rs_is_off_head(const rs_plan *plan, rs_electrode *electrode, rs_cross_channel others)
{
    rs_head_check *const head = &electrode->head;
    const rs_spectrum *const spectrum = &electrode->spectrum;
    int32_t densities[RS_BROAD_BANDS], floor = DENSITY_FLOOR, unchanged = 0, change = 0;
    for (int32_t band = 0; band < RS_BROAD_BANDS; band++) {
        densities[band] = rs_level(plan, spectrum, spectrum->energies[band]) - plan->band_widths[band];
        floor = rs_max(floor, densities[band] - LEAKAGE_RANGE);
    }
    for (int32_t band = 0; band < RS_BROAD_BANDS; band++) {
        const int32_t density = rs_max(densities[band], floor);
        unchanged += band <= RS_LOW_BETA && rs_abs(density - head->densities[band]) < FROZEN_CHANGE;
        change += rs_abs(density - head->means[band]);
        head->densities[band] = density;
    }
    const bool square_wave = electrode->edges.regular >= SQUARE_WAVE_HOPS * plan->longest_hop;
    const bool frozen = electrode->sign_only ? square_wave : unchanged >= 3;
    change = change * 2 * rs_window_hops(plan) / (rs_window_hops(plan) + 8);
    const int32_t tilt = tilt_of(head->densities);
    const bool turned_white = tilt < 3 * WHITE_TILT && tilt_of(head->means) - tilt > 3 * TILT_JUMP;
    const bool jumped = change > (head->off_head ? OFF_HEAD_JUMP : SPECTRUM_JUMP) || turned_white;
    const int32_t fast_density = sum_of(head->densities + RS_LOW_BETA) * 85 >> 8;
    const int32_t white_level = fast_density + rs_log2(plan, (uint64_t)plan->longest_hop) + WHITE_SWING;
    const int32_t swing = electrode->sign_only ? 0 : rs_min(electrode->swing_level, white_level);

    head->hops = jumped ? 1 : rs_min(head->hops + 1, MOST_HOPS);
    for (int32_t band = 0; band < RS_BROAD_BANDS; band++)
        head->means[band] = running_mean(head, head->means[band], head->densities[band]);
    head->mean_swing = running_mean(head, head->mean_swing, swing);
    head->mean_change = running_mean(head, head->mean_change, jumped ? 0 : change);
    int32_t step = evidence_step(head, others);
    if (frozen) step = STEP_LIKELY;
    else if (jumped) step = STEP_AFTER_JUMP;
    else if (head->hops < FEWEST_HOPS) step = rs_min(step, 0);
    if (head->off_head && head->hops < RINGING_HOPS) step = rs_max(step, STEP_INCONCLUSIVE);
    head->evidence = rs_max(0, rs_min(MOST_EVIDENCE, head->evidence + step));
    if (head->evidence >= NO_HEAD_EVIDENCE && !head->off_head) head->evidence = MOST_EVIDENCE;
    head->suspect_hops = head->evidence ? rs_min(head->suspect_hops + 1, MOST_SUSPECT_HOPS) : 0;
    head->off_head = head->evidence >= NO_HEAD_EVIDENCE;
    return head->off_head;
}

static inline int32_t correlate(const rs_plan *plan, rs_electrode *electrode, const rs_spectrum *neighbour)
{
    const rs_spectrum *const spectrum = &electrode->spectrum;
    rs_head_check *const head = &electrode->head;
    const ptrdiff_t first = FIRST_CORRELATED_BIN << (plan->fft_bits - 8);
    int32_t agreeing = CORRELATED_BINS;
    for (ptrdiff_t bin = first; bin < first + CORRELATED_BINS; bin++)
        agreeing -=
            ((spectrum->re[bin] ^ neighbour->re[bin]) < 0) + ((spectrum->im[bin] ^ neighbour->im[bin]) < 0);
    head->correlation = running_mean(head, head->correlation, agreeing * 512);
    return rs_abs(head->correlation);
}

rs_cross_channel rs_compare_electrodes(const rs_plan *plan, rs_electrode *electrodes, int32_t count)
{
    const rs_spectrum *neighbour = NULL;
    int32_t correlation = -1; /* until there is a pair */
    bool featureless = true;
    rs_cross_channel found = {false, false, false, false};
    for (rs_electrode *electrode = electrodes; electrode < electrodes + count; electrode++) {
        const bool off_head = electrode->contact == RS_NO_HEAD;
        if (electrode->contact != RS_GOOD && !off_head) continue;
        found.any_off_head |= off_head;
        found.any_floating |= off_head && tilt_of(electrode->head.means) < 3 * NEARLY_WHITE_TILT;
        featureless &= electrode->head.featureless;
        if (neighbour) correlation = rs_max(correlation, correlate(plan, electrode, neighbour));
        neighbour = &electrode->spectrum;
    }
    found.uncorrelated = correlation >= 0 && correlation <= UNCORRELATED && featureless;
    found.weakly_correlated = correlation >= 0 && correlation <= 2 * UNCORRELATED;
    return found;
}
