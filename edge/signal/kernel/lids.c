/* Watches one frontal electrode for lids that close and stay closed. reference/lids.py explains it. */
#include "stages.h"

#define ONE (INT32_C(1) << 24)
#define LOW_PASS_RADIANS_MHZ INT64_C(50000)
#define LARGEST_CHANGE (4000 * INT32_C(256))

enum { BLINK_RISE = 4, BLINK_FALL = 5, REBOUND_SLOTS = 12, STEP_HOPS = 5, MOST_VOTES = 8 };
enum { LOOSE_RATIO = 4, DISTRUST_HOPS = 40 };

/* The numbers of the LIDS instruction, as in edge/signal/program.py's LidLimits. */
enum {
    SMALLEST_MOVE, LARGEST_MOVE, NOISE_RATIO, LOUDEST_NOISE, BLINK_SHARE, STEP_WITHOUT_BLINKS,
    JUST_CLOSED_HOPS, CLOSED_HOPS
};

typedef struct {
    int32_t youngest, end; /* in slots before the newest */
} ages;

static const ages HELD = {0, 8}, BEFORE = {15, 20}, OPENED = {0, 2}, BEFORE_OPENING = {6, 10};

void rs_restart_lids(rs_lids *lids)
{
    *lids = (rs_lids){
        .blink = lids->blink, .votes = lids->votes, .since_blink = REBOUND_SLOTS, .since_step = STEP_HOPS};
}

static void end_slot(rs_lids *lids, int32_t level)
{
    memmove(lids->changes + 1, lids->changes, sizeof lids->changes - sizeof *lids->changes);
    lids->changes[0] = rs_within(level - lids->level, LARGEST_CHANGE);
    lids->level = level;
    lids->slots = rs_min(lids->slots + 1, RS_LID_HISTORY);
}

void rs_push_frontal(rs_frontend *frontend, const int32_t *samples, int32_t count)
{
    rs_lids *const lids = &frontend->lids;
    const int32_t gain = (int32_t)((LOW_PASS_RADIANS_MHZ << 16) / frontend->plan->rate_mhz);
    for (int32_t i = 0; i < count; i++) {
        if (samples[i] != RS_LOST) {
            lids->sample = samples[i];
            lids->arrived++;
            if (!lids->primed) lids->level = lids->stages[0] = lids->stages[1] = lids->stages[2] = samples[i];
            lids->primed = true;
        }
        int32_t value = lids->sample;
        for (int32_t *mean = lids->stages; mean < lids->stages + RS_LID_STAGES; mean++)
            value = *mean += (int32_t)((int64_t)(value - *mean) * gain >> 16);
        if (frontend->filled + i + 1 < (lids->slot + 1) * frontend->hop_length / RS_LID_SLOTS) continue;
        lids->slot++;
        if (lids->primed) end_slot(lids, value);
    }
}

RS_VECTORISED static int32_t median(const int32_t *values)
{
    int32_t found = INT32_MIN; /* the largest that has no more than half below it */
    for (int32_t i = 0; i < RS_LID_HISTORY; i++) {
        int32_t below = 0;
        for (int32_t j = 0; j < RS_LID_HISTORY; j++) below += values[j] < values[i];
        found = rs_max(found, below <= RS_LID_HISTORY / 2 ? values[i] : INT32_MIN);
    }
    return found;
}

static bool stands_out(const rs_lids *lids, const int32_t *limits, int32_t size)
{
    return size >= limits[SMALLEST_MOVE] && size >= (int64_t)limits[NOISE_RATIO] * lids->noise &&
           size <= limits[LARGEST_MOVE] && lids->noise <= limits[LOUDEST_NOISE] && !lids->distrust_hops;
}

static int32_t step_of(const int32_t *past, ages after, ages before, int32_t sign)
{
    int32_t nearest = INT32_MAX, furthest = INT32_MIN;
    for (int32_t age = after.youngest; age < after.end; age++) nearest = rs_min(nearest, sign * past[age]);
    for (int32_t age = before.youngest; age < before.end; age++) furthest = rs_max(furthest, sign * past[age]);
    return nearest - furthest;
}

static void learn_blinks(rs_lids *lids, const int32_t *limits, const int32_t *past)
{
    for (const int32_t *peak = past + BLINK_FALL + RS_LID_SLOTS - 1; peak >= past + BLINK_FALL; peak--) {
        lids->since_blink = rs_min(lids->since_blink + 1, REBOUND_SLOTS);
        const int32_t sign = peak[0] > peak[1] ? 1 : -1;
        const int32_t height = rs_min(sign * (*peak - peak[BLINK_RISE]), sign * (*peak - peak[-BLINK_FALL]));
        if (sign * (*peak - peak[-1]) < 0 || !stands_out(lids, limits, height)) continue;
        if (sign * lids->blink >= 0) {
            lids->votes = rs_min(lids->votes + 1, MOST_VOTES);
            lids->blink += (sign * height - lids->blink) / lids->votes;
            lids->since_blink = 0;
        } else if (lids->since_blink == REBOUND_SLOTS && !--lids->votes) {
            lids->blink = 0;
        }
    }
}

static void follow_lids(rs_lids *lids, const int32_t *limits, const int32_t *past)
{
    lids->since_step = rs_min(lids->since_step + 1, limits[CLOSED_HOPS]);
    if (lids->closing) {
        const int32_t opening = step_of(past, OPENED, BEFORE_OPENING, lids->closing > 0 ? -1 : 1);
        if (2 * opening >= rs_abs(lids->closing)) lids->closing = lids->since_step = 0;
        else if (lids->since_step == limits[CLOSED_HOPS] || lids->noise > limits[LOUDEST_NOISE]) lids->closing = 0;
    }
    for (int32_t sign = 1; sign >= -1; sign -= 2) {
        const int32_t step = step_of(past, HELD, BEFORE, sign);
        const bool like_a_blink =
            sign * lids->blink > 0 && step >= (int64_t)rs_abs(lids->blink) * limits[BLINK_SHARE] >> 8;
        const bool large = lids->votes < RS_SURE_VOTES && step >= limits[STEP_WITHOUT_BLINKS];
        if ((like_a_blink || large) && stands_out(lids, limits, step) && lids->since_step >= STEP_HOPS) {
            lids->closing = sign * step;
            lids->since_step = 0;
        }
    }
}

void rs_update_lids(rs_lids *lids, const int32_t *limits, int32_t hop_length, int32_t out[2])
{
    if (2 * lids->arrived < hop_length) rs_restart_lids(lids);
    lids->arrived = lids->slot = 0;
    if (lids->slots == RS_LID_HISTORY) {
        const int32_t drift = median(lids->changes);
        int32_t deviations[RS_LID_HISTORY], past[RS_LID_HISTORY + 1] = {0};
        for (int32_t age = 0; age < RS_LID_HISTORY; age++) {
            deviations[age] = rs_abs(lids->changes[age] - drift);
            past[age + 1] = past[age] + drift - lids->changes[age];
        }
        lids->noise = median(deviations);
        const bool is_loose = lids->noise > LOOSE_RATIO * limits[LOUDEST_NOISE];
        lids->distrust_hops = is_loose ? DISTRUST_HOPS : rs_max(0, lids->distrust_hops - 1);
        learn_blinks(lids, limits, past);
        follow_lids(lids, limits, past);
    }
    out[0] = lids->closing && lids->since_step < limits[JUST_CLOSED_HOPS] ? ONE : 0;
    out[1] = lids->closing ? ONE : 0;
}

int32_t rs_blink(const rs_frontend *frontend)
{
    return frontend->lids.votes >= RS_SURE_VOTES ? frontend->lids.blink : 0;
}

void rs_set_blink(rs_frontend *frontend, int32_t blink)
{
    frontend->lids.blink = rs_within(blink, LARGEST_CHANGE);
    frontend->lids.votes = blink ? RS_SURE_VOTES : 0;
}
