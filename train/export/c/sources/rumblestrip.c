/* Joins the signal path to the network. */
#include "rumblestrip.h"

#include <string.h>

#include "tables.h"

#define LARGEST_LEVEL (INT32_C(1) << 30) /* a larger one could overflow the feature program */

static int32_t clipped(int32_t sample)
{
    if (sample > RS_LARGEST_SAMPLE) return RS_LARGEST_SAMPLE;
    return sample < -RS_LARGEST_SAMPLE && sample != RS_LOST ? -RS_LARGEST_SAMPLE : sample;
}

static void report(const rs_frontend *frontend, rs_result *result)
{
    result->sighted = frontend->signal_ok;
    result->sign_only = frontend->sign_only;
    if (frontend->signal_ok) rs_run_outputs(frontend->features, result->outputs);
    else memset(result->outputs, INT8_MIN, sizeof result->outputs);
    result->step = result->outputs[result->outputs[0] > result->outputs[RS_OUTPUTS - 1] ? 0 : RS_OUTPUTS - 1];
    result->score = frontend->signal_ok ? (uint16_t)rs_table_scores[result->step - INT8_MIN] : 0;
    for (int32_t i = 0; i < RS_FEATURES; i++) result->features[i] = frontend->features[i];
    for (int32_t i = 0; i < RS_ELECTRODES; i++) result->contacts[i] = frontend->electrodes[i].contact;
}

void rs_start(rs_detector *detector)
{
    rs_init(&detector->frontend, &rs_model_plan, detector->electrodes, RS_ELECTRODES, detector->words,
            detector->half_words);
}

const rs_result *rs_add_sample(rs_detector *detector, const int32_t sample[RS_ELECTRODES])
{
    for (int32_t i = 0; i < RS_ELECTRODES; i++) detector->sample[i] = clipped(sample[i]);
    if (!rs_push(&detector->frontend, detector->sample, 1)) return NULL;
    report(&detector->frontend, &detector->result);
    return &detector->result;
}

void rs_add_acceleration(rs_detector *detector, const int32_t acceleration[RS_AXES])
{
    rs_push_acceleration(&detector->frontend, acceleration, 1);
}

void rs_add_frontal(rs_detector *detector, int32_t sample)
{
    sample = clipped(sample);
    rs_push_frontal(&detector->frontend, &sample, 1);
}

int32_t rs_save_blink(const rs_detector *detector) { return rs_blink(&detector->frontend); }

void rs_restore_blink(rs_detector *detector, int32_t saved) { rs_set_blink(&detector->frontend, saved); }

void rs_resume(rs_detector *detector) { rs_restart(&detector->frontend); }

rs_baseline rs_save_baseline(const rs_detector *detector)
{
    rs_baseline baseline = {{0}, {0}, 0}; /* as it stays for a model without one */
    memcpy(&baseline, detector->frontend.values, (size_t)rs_model_plan.baseline_length * sizeof(int32_t));
    return baseline;
}

bool rs_restore_baseline(rs_detector *detector, const rs_baseline *saved)
{
    if (saved->weight < 1 || saved->weight > RS_SETTLED_WEIGHT) return false;
    for (int32_t track = 0; track < RS_TRACKS; track++) {
        if (saved->mean[track] <= -LARGEST_LEVEL || saved->mean[track] >= LARGEST_LEVEL) return false;
        if (saved->spread[track] < 0 || saved->spread[track] >= LARGEST_LEVEL) return false;
    }
    /* Electrodes never sit quite as they did, so cap the stored weight: the baseline then learns faster. */
    rs_baseline capped = *saved;
    if (capped.weight > RS_STORED_WEIGHT) capped.weight = RS_STORED_WEIGHT;
    memcpy(detector->frontend.values, &capped, sizeof capped);
    return true;
}
