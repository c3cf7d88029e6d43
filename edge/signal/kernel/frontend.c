/* Gathers samples into hops, and sends each hop through the stages. */
#include <string.h>

#include "stages.h"

#define CHECKPOINT_HOPS 40
#define RECOGNITION_HOPS 80

/* `slack` is how far the newest sample is ahead of the last resampled one, in 1/128,000 of a sample. */
static void begin_hop(rs_frontend *frontend)
{
    const int32_t position = frontend->plan->hop * frontend->plan->rate_mhz - frontend->slack;
    frontend->hop_length = (position + RS_RATE_MHZ - 1) / RS_RATE_MHZ;
    frontend->filled = 0;
    frontend->has_acceleration = false;
}

static void lap(rs_stopwatch *stopwatch, rs_stage stage)
{
    if (stopwatch) stopwatch->lap(stopwatch, stage);
}

static void take_in(const rs_frontend *frontend, rs_electrode *electrode, const rs_schedule *schedule,
                    rs_stopwatch *stopwatch)
{
    const rs_plan *plan = frontend->plan;
    const int32_t count = frontend->hop_length;
    int32_t *const samples = electrode->raw + 1;
    rs_tally *const tally = &electrode->tallies[frontend->newest];
    tally->lost = rs_bridge(electrode, samples, count);
    tally->swing = rs_block_dc(plan, electrode, samples, count);
    rs_resample(plan, electrode, schedule, count);
    lap(stopwatch, RS_FILTERS);
    rs_tally_hop(plan, samples, count, tally);
    rs_tally_sway(plan, electrode, tally);
    rs_find_repeats(&electrode->repeats, samples, tally->varied ? count : 0);
    if (tally->two_level) rs_time_rising_edges(&electrode->edges, samples, count);
    samples[-1] = samples[count - 1];
    lap(stopwatch, RS_GATE);
}

/* Only hops with usable signal count, since nothing is learned from the others. */
static void checkpoint(rs_frontend *frontend)
{
    const int32_t length = frontend->plan->baseline_length;
    const size_t size = (size_t)length * sizeof(int32_t);
    int32_t *const checkpoints = frontend->checkpoints;
    if (frontend->checkpoint_age < 0) { /* the first hop: by now a saved baseline has been put back */
        for (int32_t i = 0; i < RS_CHECKPOINTS; i++) memcpy(checkpoints + i * length, frontend->values, size);
        frontend->checkpoint_age = 0;
    } else if (frontend->signal_ok && ++frontend->checkpoint_age == CHECKPOINT_HOPS) {
        memmove(checkpoints + length, checkpoints, (RS_CHECKPOINTS - 1) * size);
        memcpy(checkpoints, frontend->values, size);
        frontend->checkpoint_age = 0;
    }
}

/* What took seconds to recognise has been learned meanwhile, so the baseline goes back by `hops` or more. */
static void roll_back_baseline(rs_frontend *frontend, int32_t hops)
{
    const int32_t length = frontend->plan->baseline_length;
    const size_t size = (size_t)length * sizeof(int32_t);
    const int32_t back = (hops - frontend->checkpoint_age + CHECKPOINT_HOPS - 1) / CHECKPOINT_HOPS;
    const int32_t index = rs_min(back, RS_CHECKPOINTS - 1);
    memcpy(frontend->values, frontend->checkpoints + index * length, size);
    for (int32_t i = 0; i < index; i++) memcpy(frontend->checkpoints + i * length, frontend->values, size);
}

/* The window by itself first, and then what only the last seconds can show. */
static rs_contact judge(rs_frontend *frontend, rs_electrode *electrode)
{
    const rs_plan *plan = frontend->plan;
    rs_spectrum *const spectrum = &electrode->spectrum;
    rs_line_tracker *const line = &electrode->line;
    const bool knew_line = line->held_hops, was_off_head = electrode->head.off_head;
    rs_contact contact = rs_judge(plan, electrode, frontend->newest);
    if (contact != RS_GOOD || electrode->sign_only) rs_coast_line(plan, line);
    if (contact != RS_GOOD) return contact;
    if (!electrode->sign_only) contact = rs_cancel_line(plan, line, spectrum);
    const bool shaken =
        frontend->has_acceleration && rs_is_shaken(plan, &electrode->coupling, frontend->axes, spectrum);
    if (rs_is_off_head(plan, electrode, frontend->cross_channel)) {
        if (!was_off_head) roll_back_baseline(frontend, RECOGNITION_HOPS + electrode->head.suspect_hops);
        line->held_hops = 0;
        return RS_NO_HEAD;
    }
    if (line->held_hops && !knew_line) {
        roll_back_baseline(frontend, RECOGNITION_HOPS);
        rs_restart_features(frontend);
    }
    return contact == RS_GOOD && shaken ? RS_VIBRATION : contact;
}

static void finish_hop(rs_frontend *frontend, rs_stopwatch *stopwatch)
{
    const rs_plan *plan = frontend->plan;
    const int32_t hops = rs_window_hops(plan);
    rs_schedule schedule;
    rs_schedule_hop(plan, frontend->slack, &schedule);
    frontend->age = rs_min(frontend->age + 1, hops + 1); /* one more, for the low-pass filter to fill */
    frontend->newest = (frontend->newest + 1) % hops;
    checkpoint(frontend);
    frontend->signal_ok = frontend->sign_only = false;
    for (int32_t a = 0; frontend->has_acceleration && a < RS_AXES; a++)
        rs_take_in_axis(plan, &frontend->axes[a], &schedule, frontend->scratch, &frontend->axis_spectrum);
    for (int32_t i = 0; i < frontend->electrode_count; i++) {
        rs_electrode *const electrode = &frontend->electrodes[i];
        take_in(frontend, electrode, &schedule, stopwatch);
        rs_analyse(plan, electrode->recent, frontend->scratch, &electrode->spectrum);
        lap(stopwatch, RS_SPECTRUM);
        electrode->contact = frontend->age > hops ? judge(frontend, electrode) : RS_SETTLING;
        electrode->sign_only &= electrode->contact == RS_GOOD;
        frontend->signal_ok |= electrode->contact == RS_GOOD;
        frontend->sign_only |= electrode->sign_only;
        lap(stopwatch, RS_GATE);
    }
    frontend->cross_channel = rs_compare_electrodes(plan, frontend->electrodes, frontend->electrode_count);
    rs_update_features(frontend);
    frontend->slack += frontend->hop_length * RS_RATE_MHZ - plan->hop * plan->rate_mhz;
    begin_hop(frontend);
    lap(stopwatch, RS_CONTEXT);
}

/* Returns the first word after it. */
static int32_t *place_spectrum(const rs_plan *plan, rs_spectrum *spectrum, int32_t *words)
{
    spectrum->re = words;
    spectrum->im = words + plan->bins;
    spectrum->sums = words + 2 * plan->bins;
    return spectrum->sums + 2 * plan->bins + 8; /* the last sum, in a whole vector */
}

void rs_init(rs_frontend *frontend, const rs_plan *plan, rs_electrode *electrodes, int32_t count,
             int32_t *words, int16_t *half_words)
{
    const int32_t raw_length = 1 + plan->longest_hop, half_length = plan->taps + plan->longest_hop;
    memset(frontend, 0, sizeof *frontend);
    memset(electrodes, 0, (size_t)count * sizeof *electrodes);
    frontend->plan = plan;
    frontend->electrodes = electrodes;
    frontend->electrode_count = count;
    frontend->scratch = words;
    words += 3 << plan->fft_bits;
    for (int32_t i = 0; i < count; i++) { /* these first, to keep the caller's alignment */
        electrodes[i].recent = place_spectrum(plan, &electrodes[i].spectrum, words);
        words = electrodes[i].recent + plan->window;
    }
    words = place_spectrum(plan, &frontend->axis_spectrum, words);
    for (int32_t a = 0; a < RS_AXES; a++, words += plan->window + plan->longest_hop) {
        frontend->axes[a].recent = memset(words, 0, (size_t)plan->window * sizeof *words);
        frontend->axes[a].raw = words + plan->window;
    }
    for (int32_t i = 0; i < count; i++, words += raw_length) {
        electrodes[i].raw = words;
        electrodes[i].high = half_words + 2 * i * half_length;
        electrodes[i].low = electrodes[i].high + half_length;
    }
    frontend->checkpoints = words;
    frontend->checkpoint_age = -1;
    words += RS_CHECKPOINTS * plan->baseline_length;
    frontend->values = words;
    frontend->features = (int8_t *)(words + plan->shared_words + count * plan->electrode_words);
    rs_start_features(frontend);
    rs_restart_features(frontend);
    rs_restart(frontend);
}

void rs_restart(rs_frontend *frontend)
{
    const rs_plan *plan = frontend->plan;
    for (int32_t i = 0; i < frontend->electrode_count; i++) {
        rs_electrode *const electrode = &frontend->electrodes[i];
        electrode->raw[0] = 0;
        rs_restart_repeats(&electrode->repeats);
        rs_unlock_line(&electrode->line);
        memset(electrode->recent, 0, (size_t)plan->window * sizeof(int32_t));
        memset(electrode->high, 0, (size_t)plan->taps * sizeof(int16_t));
        memset(electrode->low, 0, (size_t)plan->taps * sizeof(int16_t));
        electrode->dc = 0;
        electrode->primed = false;
        electrode->last_sway = electrode->envelope = electrode->jolt_hops_left = 0;
        electrode->contact = RS_SETTLING;
    }
    rs_restart_lids(&frontend->lids);
    frontend->slack = frontend->age = 0;
    frontend->signal_ok = false;
    begin_hop(frontend);
}

int32_t rs_wanted(const rs_frontend *frontend) { return frontend->hop_length - frontend->filled; }

void rs_push_acceleration(rs_frontend *frontend, const int32_t *acceleration, int32_t count)
{
    int32_t known = 0;
    for (int32_t i = 0; i < RS_AXES * count; i++) known |= acceleration[i] != RS_LOST;
    for (int32_t a = 0; known && a < RS_AXES; a++) {
        int32_t *const raw = frontend->axes[a].raw;
        for (int32_t i = 0; !frontend->has_acceleration && i < frontend->hop_length; i++) raw[i] = RS_LOST;
        memcpy(raw + frontend->filled, acceleration + a * count, (size_t)count * sizeof *raw);
    }
    frontend->has_acceleration |= known;
}

bool rs_push(rs_frontend *frontend, const int32_t *samples, int32_t count)
{
    return rs_push_timed(frontend, samples, count, NULL);
}

bool rs_push_timed(rs_frontend *frontend, const int32_t *samples, int32_t count, rs_stopwatch *stopwatch)
{
    for (int32_t i = 0; i < frontend->electrode_count; i++)
        memcpy(frontend->electrodes[i].raw + 1 + frontend->filled, samples + i * count,
               (size_t)count * sizeof *samples);
    frontend->filled += count;
    lap(stopwatch, RS_INTAKE);
    if (frontend->filled < frontend->hop_length) return false;
    finish_hop(frontend, stopwatch);
    return true;
}
