/* A steady line in the alpha band, as from a wheel: cancelled while its phase can be followed, else refused.
 * reference/line.py explains each step and constant. */
#include "stages.h"

#define FIRST_BIN 13
#define END_BIN 30
#define REACH (RS_LINE_BINS / 2)
#define CORE_REACH 2
#define LARGEST_BIN (INT32_C(1) << 20) /* so a sum of squared differences fits 47 bits */
#define TRIAL_HOPS 4
#define FEWEST_HOPS 7
#define MOST_HOPS 256
#define SEEKING_HOPS 32
#define LOCKED_HOPS 12
#define LOCK_EVIDENCE 320
#define LOCK_EVIDENCE_PER_HOP 3
#define FREQUENCY_GAIN 1001316
#define STEADY_MEAN_HOPS 32
#define STEADY_VARIANCE 20
#define SMALL_DEVIATION (3 * RS_DB / 4)
#define LARGE_DEVIATION (4 * RS_DB)
#define GONE_DROP (6 * RS_DB)
#define HELD_HOPS 80
#define HELD_AFTER_BREAK_HOPS 2

static inline int32_t overlap_of(const rs_plan *plan) { return rs_max(8, rs_window_hops(plan)); }

static inline int64_t product(const int32_t *a, const int32_t *b, int32_t reach)
{
    int64_t sum = 0;
    for (int32_t i = REACH - reach; i <= REACH + reach; i++) sum += (int64_t)a[i] * b[i];
    return sum;
}

static inline int64_t energy_of(const int32_t *re, const int32_t *im, int32_t reach)
{
    return product(re, re, reach) + product(im, im, reach);
}

/* In Q12, within 8, rounded down. */
static inline int32_t ratio(int64_t part, int64_t whole)
{
    const int64_t lifted = part < -8 * whole ? 0 : part > 8 * whole ? 16 * whole : part + 8 * whole;
    return (int32_t)(lifted * 4096 / whole) - 8 * 4096;
}

static inline void read_bins(const rs_spectrum *spectrum, int32_t centre, int32_t *restrict re,
                             int32_t *restrict im)
{
    for (int32_t i = 0; i < RS_LINE_BINS; i++) {
        re[i] = rs_within(spectrum->re[centre - REACH + i] >> spectrum->shift, LARGEST_BIN);
        im[i] = rs_within(spectrum->im[centre - REACH + i] >> spectrum->shift, LARGEST_BIN);
    }
}

static inline void advance(const rs_plan *plan, rs_line_tracker *line)
{
    const int32_t spare_bits = 32 - plan->fft_bits, half = 1 << (plan->fft_bits - 1);
    line->phase = (line->phase & ((UINT32_C(1) << spare_bits) - 1)) + line->step;
    const int32_t angle = (int32_t)(line->phase >> spare_bits), sign = angle < half ? 1 : -1;
    const int32_t cosine = sign * plan->cosines[angle & (half - 1)];
    const int32_t sine = sign * plan->sines[angle & (half - 1)];
    for (int32_t i = 0; i < RS_LINE_BINS; i++) {
        const int32_t re = line->re[i], im = line->im[i];
        line->re[i] = rs_within(rs_rotate(re, cosine, -im, sine), LARGEST_BIN);
        line->im[i] = rs_within(rs_rotate(im, cosine, re, sine), LARGEST_BIN);
    }
}

static inline bool track(const rs_plan *plan, rs_line_tracker *line, rs_spectrum *spectrum, int64_t strongest)
{
    int32_t re[RS_LINE_BINS], im[RS_LINE_BINS];
    read_bins(spectrum, line->bin, re, im);
    const int64_t found = line->locked ? energy_of(re, im, REACH) : 0;
    for (int32_t i = 0; i < RS_LINE_BINS; i++) re[i] -= line->re[i], im[i] -= line->im[i];
    const int64_t power = energy_of(line->re, line->im, CORE_REACH) + 1;
    const int64_t error = energy_of(re, im, CORE_REACH);
    const bool wrong_peak = strongest > 4 * power;
    const bool mispredicted = line->error > power || (line->hops <= TRIAL_HOPS && 4 * error > power);
    if ((wrong_peak || mispredicted) && !line->locked) return false;

    const int32_t phase_error =
        ratio(product(im, line->re, CORE_REACH) - product(re, line->im, CORE_REACH), power);
    const bool is_outlier = line->locked && error > 4 * line->error;
    if (line->locked) {
        const int32_t amplitude_error =
            ratio(product(re, line->re, CORE_REACH) + product(im, line->im, CORE_REACH), power);
        const int64_t residual = energy_of(re, im, REACH);
        const int32_t squares =
            (phase_error * phase_error >> 12) + is_outlier * (amplitude_error * amplitude_error >> 12);
        const int64_t line_shaped = squares * (power >> 12);
        const bool fading = is_outlier && 8 * found < 7 * power, made_worse = 2 * residual >= 3 * found;
        if (fading || made_worse || 5 * line_shaped > 3 * residual) return false;
        /* The residual is under 1.5 times what was found, so the bins keep within 31 bits. */
        for (int32_t i = 0; i < RS_LINE_BINS; i++) {
            spectrum->re[line->bin - REACH + i] -= line->re[i] * (1 << spectrum->shift);
            spectrum->im[line->bin - REACH + i] -= line->im[i] * (1 << spectrum->shift);
        }
        rs_sum_bands(plan, spectrum);
    }

    const int32_t hops = line->hops = rs_min(line->hops + 1, MOST_HOPS);
    if (hops > 2)
        line->error = (line->error * (hops - 3) + (is_outlier ? 4 * line->error : error)) / (hops - 2);
    if (is_outlier) return true;
    const int32_t memory = rs_min(hops, line->locked ? LOCKED_HOPS : SEEKING_HOPS);
    const int32_t pairs = memory * (memory + 1), gain = (4 * memory - 2) * 256 / pairs;
    for (int32_t i = 0; i < RS_LINE_BINS; i++) {
        line->re[i] += (re[i] * gain + 128) >> 8;
        line->im[i] += (im[i] * gain + 128) >> 8;
    }
    line->step += (uint32_t)(rs_within(phase_error, 4096) * (FREQUENCY_GAIN / pairs));
    const int64_t usual_error = line->error * overlap_of(plan) * overlap_of(plan) >> 6;
    line->locked |=
        hops >= FEWEST_HOPS && power * hops > (LOCK_EVIDENCE + LOCK_EVIDENCE_PER_HOP * hops) * usual_error;
    return true;
}

static inline bool is_steady(const rs_plan *plan, rs_line_tracker *line, int32_t level)
{
    const int32_t deviation = level - (line->mean_level >> 8), overlap = overlap_of(plan);
    if (!line->steady_hops || rs_abs(deviation) > LARGE_DEVIATION ||
        deviation * deviation > SMALL_DEVIATION * SMALL_DEVIATION + 9 * line->variance) {
        line->steady_hops = 1, line->mean_level = level * 256, line->variance = 0;
        return false;
    }
    const int32_t hops = line->steady_hops = rs_min(line->steady_hops + 1, MOST_HOPS);
    line->mean_level += deviation * (256 / rs_min(hops, STEADY_MEAN_HOPS));
    line->variance = (line->variance * (hops - 2) + deviation * deviation) / (hops - 1);
    return hops >= 2 * overlap && line->variance * overlap * overlap < 64 * STEADY_VARIANCE * hops;
}

void rs_unlock_line(rs_line_tracker *line)
{
    line->hops = 0, line->locked = false;
    line->held_hops = rs_min(line->held_hops, HELD_AFTER_BREAK_HOPS);
}

void rs_coast_line(const rs_plan *plan, rs_line_tracker *line)
{
    if (line->locked) advance(plan, line);
    else line->hops = 0;
}

RS_VECTORISED rs_contact rs_cancel_line(const rs_plan *plan, rs_line_tracker *line, rs_spectrum *spectrum)
{
    const int32_t first = FIRST_BIN << (plan->fft_bits - 8), end = END_BIN << (plan->fft_bits - 8);
    const int32_t peak = rs_peak(spectrum, first, end);
    const uint64_t strongest = rs_energy(spectrum, peak - CORE_REACH, peak + CORE_REACH + 1);
    const int32_t level = rs_level(plan, spectrum, strongest);
    const bool steady = is_steady(plan, line, level), was_locked = line->locked;
    if (line->hops) advance(plan, line);
    if (!line->hops || !track(plan, line, spectrum, (int64_t)(strongest >> 2 * spectrum->shift))) {
        line->bin = peak, line->hops = 1, line->error = 0, line->locked = false;
        line->phase = 0, line->step = (uint32_t)(peak * plan->hop) << (32 - plan->fft_bits);
        read_bins(spectrum, peak, line->re, line->im);
    }

    if (steady || (line->locked && !was_locked)) line->held_level = level;
    if (steady || line->locked) line->held_hops = HELD_HOPS;
    else if (!line->held_hops) return RS_GOOD;
    else if (level < line->held_level - GONE_DROP)
        line->held_hops = rs_min(line->held_hops - 1, rs_window_hops(plan) / 2);
    else if (3 * strongest < 2 * rs_energy(spectrum, first, end)) line->held_hops--;
    if (line->locked && was_locked) return RS_GOOD;
    return steady && !line->locked && !was_locked ? RS_TONE : RS_VIBRATION;
}
