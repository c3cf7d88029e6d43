/* Rough vibration: alpha that the headset's accelerometer explains.
 * reference/motion.py explains each step and constant. */
#include <string.h>

#include "stages.h"

#define FIRST_BIN 15
#define LARGEST_ACCELERATION (32 * RS_COUNTS_PER_G)
#define LARGEST_BIN (INT32_C(1) << 14) /* so products fit 30 bits, and sums of their squares 63 */
#define EEG_SHIFT 3
#define STILL_SWAY 82
#define STILL_ENERGY 32768
#define MEMORY_BITS 6
#define STALE_BITS 3
#define USUAL_POWER 60000 /* is kept out of coupling->powers, so that they begin as zeros */
#define COUPLED (-13 * RS_DB / 2)
#define UNCOUPLED (-10 * RS_DB)
#define EXPLAINED (-6 * RS_DB)
#define SHAKEN_HOPS 4

static inline int32_t remember(int32_t mean, int32_t value, int32_t bits)
{
    return mean + ((value - mean + (1 << bits >> 1)) >> bits);
}

static inline void read_bins(const rs_plan *plan, const rs_spectrum *spectrum, int32_t shift,
                             rs_alpha_bins *bins)
{
    for (int32_t i = 0; i < RS_ALPHA_BINS; i++) {
        const int32_t bin = (FIRST_BIN + i) << (plan->fft_bits - 8);
        bins->re[i] = rs_within(spectrum->re[bin] >> (spectrum->shift + shift), LARGEST_BIN);
        bins->im[i] = rs_within(spectrum->im[bin] >> (spectrum->shift + shift), LARGEST_BIN);
    }
}

static inline int32_t power_of(const rs_alpha_bins *bins, int32_t i)
{
    return bins->re[i] * bins->re[i] + bins->im[i] * bins->im[i];
}

void rs_take_in_axis(const rs_plan *plan, rs_axis *axis, const rs_schedule *schedule, int32_t *scratch,
                     rs_spectrum *spectrum)
{
    const int32_t kept = plan->window - plan->hop;
    int32_t taken = 0, least = INT32_MAX, most = INT32_MIN;
    memmove(axis->recent, axis->recent + plan->hop, (size_t)kept * sizeof(int32_t));
    for (int32_t i = 0; i < plan->hop; i++) {
        for (; taken < schedule->arrived[i]; taken++)
            if (axis->raw[taken] != RS_LOST) axis->latest = rs_within(axis->raw[taken], LARGEST_ACCELERATION);
        axis->recent[kept + i] = axis->latest;
        least = rs_min(least, axis->latest), most = rs_max(most, axis->latest);
    }
    axis->moving_hops = most - least > STILL_SWAY ? rs_window_hops(plan) : rs_max(0, axis->moving_hops - 1);
    if (axis->moving_hops) {
        rs_analyse(plan, axis->recent, scratch, spectrum);
        read_bins(plan, spectrum, 0, &axis->bins);
    } else memset(&axis->bins, 0, sizeof axis->bins);
}

RS_VECTORISED bool rs_is_shaken(const rs_plan *plan, rs_coupling *coupling, const rs_axis *axes,
                                const rs_spectrum *spectrum)
{
    rs_alpha_bins eeg;
    int64_t energy = 0, usual = 0;
    read_bins(plan, spectrum, EEG_SHIFT, &eeg);
    for (int32_t i = 0; i < RS_ALPHA_BINS; i++) {
        energy += power_of(&eeg, i);
        usual += coupling->powers[i] + USUAL_POWER;
    }
    const int32_t bits = 4 * energy < usual ? STALE_BITS : MEMORY_BITS;
    for (int32_t i = 0; i < RS_ALPHA_BINS; i++)
        coupling->powers[i] = remember(coupling->powers[i], power_of(&eeg, i) - USUAL_POWER, bits);
    coupling->shaken_hops = rs_max(0, coupling->shaken_hops - 1);
    for (int32_t a = 0; a < RS_AXES; a++) {
        const rs_alpha_bins *const bins = &axes[a].bins;
        rs_alpha_bins *const cross = &coupling->cross[a];
        int32_t *const powers = coupling->axis_powers[a];
        for (int32_t i = 0; i < RS_ALPHA_BINS; i++) {
            powers[i] = remember(powers[i], power_of(bins, i), bits);
            cross->re[i] = remember(cross->re[i], eeg.re[i] * bins->re[i] + eeg.im[i] * bins->im[i], bits);
            cross->im[i] = remember(cross->im[i], eeg.im[i] * bins->re[i] - eeg.re[i] * bins->im[i], bits);
        }
        if (!axes[a].moving_hops) continue;
        int64_t now = 0, common = 0, possible = 0, squares = 0;
        for (int32_t i = 0; i < RS_ALPHA_BINS; i++) {
            now += power_of(bins, i);
            common += (int64_t)cross->re[i] * cross->re[i] + (int64_t)cross->im[i] * cross->im[i];
            possible += (int64_t)powers[i] * (coupling->powers[i] + USUAL_POWER);
            squares += (int64_t)powers[i] * powers[i];
        }
        const int32_t shared = rs_log2(plan, (uint64_t)common);
        const int32_t coherence = shared - rs_log2(plan, (uint64_t)possible);
        coupling->coupled[a] = coherence > (coupling->coupled[a] ? UNCOUPLED : COUPLED);
        const int32_t predicted = shared - rs_log2(plan, (uint64_t)squares) + rs_log2(plan, (uint64_t)now);
        const bool explained = predicted - rs_log2(plan, (uint64_t)energy) > EXPLAINED;
        if (coupling->coupled[a] && now > STILL_ENERGY && explained) coupling->shaken_hops = SHAKEN_HOPS;
    }
    return coupling->shaken_hops > 0;
}
