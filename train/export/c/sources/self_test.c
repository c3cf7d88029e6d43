#include "self_test.h"

#include <string.h>

#include "check_vectors.h"
#include "tables.h"

#define FNV_PRIME UINT32_C(16777619)

/* A hop's record is its features, two flags, then each electrode's contact. */
enum { SIGNAL_OK_AT = RS_FEATURES, SIGN_ONLY_AT, CONTACTS_AT };

static int32_t number_at(const rs_numbers *numbers, int32_t i)
{
    if (numbers->width == sizeof(int8_t)) return ((const int8_t *)numbers->first)[i];
    if (numbers->width == sizeof(int16_t)) return ((const int16_t *)numbers->first)[i];
    return ((const int32_t *)numbers->first)[i];
}

/* Seconds of signal do not reach every entry of every table. This notices a change to any one of them. */
static bool tables_are_intact(void)
{
    uint32_t checksum = 0;
    for (const rs_numbers *numbers = rs_check_numbers; numbers->first; numbers++)
        for (int32_t i = 0; i < numbers->count; i++)
            checksum = (checksum ^ (uint32_t)number_at(numbers, i)) * FNV_PRIME;
    return checksum == RS_CHECKSUM;
}

static bool is_near(int32_t step, int32_t expected)
{
    return step >= expected - RS_STEP_TOLERANCE && step <= expected + RS_STEP_TOLERANCE;
}

static bool network_is_right(void)
{
    for (int32_t i = 0; i < RS_CHECK_CASES; i++)
        if (!is_near(rs_run_network(rs_check_features + i * RS_FEATURES), rs_check_outputs[i])) return false;
    return true;
}

static bool matches(const int8_t *record, const int8_t *features, bool signal_ok, bool sign_only)
{
    return !memcmp(record, features, RS_FEATURES) && record[SIGNAL_OK_AT] == signal_ok &&
           record[SIGN_ONLY_AT] == sign_only;
}

/* The model's own vectors, at the rate and on the electrodes that they were made with. */
static bool stored_records_are_right(rs_test_memory *memory)
{
    rs_frontend *const frontend = &memory->stored.frontend;
    int32_t hops = 0;
    rs_init(frontend, &rs_check_plan, memory->stored.electrodes, RS_CHECK_ELECTRODES, memory->stored.words,
            memory->stored.half_words);
    for (int32_t n = 0; n < RS_CHECK_SAMPLES; n++) {
        if (n < RS_CHECK_FRONTAL_SAMPLES) rs_push_frontal(frontend, rs_check_frontal + n, 1);
        if (!rs_push(frontend, rs_check_samples + n * RS_CHECK_ELECTRODES, 1)) continue;
        if (hops == RS_CHECK_HOPS) return false;
        const int8_t *const record = rs_check_records + hops++ * (CONTACTS_AT + RS_CHECK_ELECTRODES);
        if (!matches(record, frontend->features, frontend->signal_ok, frontend->sign_only)) return false;
        for (int32_t i = 0; i < RS_CHECK_ELECTRODES; i++)
            if (record[CONTACTS_AT + i] != (int8_t)frontend->electrodes[i].contact) return false;
    }
    return hops == RS_CHECK_HOPS;
}

/* The stored signal at the exported rate, along straight lines between its samples, so that none need storing. */
static int32_t replayed(int32_t n, int32_t electrode)
{
    const int64_t position = (int64_t)n * rs_check_plan.rate_mhz;
    const int32_t *const before =
        rs_check_samples + position / RS_SAMPLE_RATE_MHZ * RS_CHECK_ELECTRODES + electrode % RS_CHECK_ELECTRODES;
    const int64_t from = before[0], to = before[RS_CHECK_ELECTRODES], part = position % RS_SAMPLE_RATE_MHZ;
    if (from == RS_LOST || to == RS_LOST) return RS_LOST;
    return (int32_t)(from + (to - from) * part / RS_SAMPLE_RATE_MHZ);
}

/* The detector as firmware calls it, at the exported rate and on every exported electrode. */
static bool detector_is_right(rs_detector *detector)
{
    int32_t hops = 0, sample[RS_ELECTRODES];
    rs_start(detector);
    for (int32_t n = 0; n < RS_REPLAY_SAMPLES; n++) {
        for (int32_t i = 0; i < RS_ELECTRODES; i++) sample[i] = replayed(n, i);
        const rs_result *const result = rs_add_sample(detector, sample);
        if (!result) continue;
        if (hops == RS_REPLAY_HOPS || !is_near(result->step, rs_replay_steps[hops])) return false;
        const int8_t *const record = rs_replay_records + hops++ * (CONTACTS_AT + RS_ELECTRODES);
        if (!matches(record, result->features, result->sighted, result->sign_only)) return false;
        for (int32_t i = 0; i < RS_ELECTRODES; i++)
            if (record[CONTACTS_AT + i] != (int8_t)result->contacts[i]) return false;
    }
    return hops == RS_REPLAY_HOPS;
}

const char *rs_self_test(rs_test_memory *memory)
{
    if (!tables_are_intact()) return "self-test FAILED: the tables are not those that were exported";
    if (!network_is_right()) return "self-test FAILED: the network gives other scores than the model's";
    if (!stored_records_are_right(memory)) return "self-test FAILED: the kernel gives other features than the model's";
    if (!detector_is_right(&memory->detector)) return "self-test FAILED: the detector is wrong at the exported rate";
    return NULL;
}
