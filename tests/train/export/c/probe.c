/* Stands in for main.c: plays the script that a test wrote, and prints each answer as a line of hexadecimal. */
#include <stdio.h>
#include <string.h>

#include "network.h"
#include "rumblestrip.h"

enum { END, SAMPLES, FEATURES, RESUME, START, SAVE, RESTORE, WITH_FRONTAL };
enum { BASELINE_NUMBERS = sizeof(rs_baseline) / sizeof(int32_t), DIGITS = 8 };

static const int32_t SCRIPT[] = {
#include "script.h"
    END};

static rs_detector detector;
static char line[DIGITS * (4 + RS_FEATURES + RS_ELECTRODES) + 1];
static size_t length;

static void say(int32_t number)
{
    for (int digit = DIGITS - 1; digit >= 0; digit--)
        line[length++] = "0123456789abcdef"[(uint32_t)number >> 4 * digit & 15];
}

static void end_line(void)
{
    line[length] = 0;
    puts(line);
    length = 0;
}

static const int32_t *add_samples(const int32_t *next, bool frontal)
{
    for (int32_t count = *next++; count; count--, next += RS_ELECTRODES + frontal) {
        if (frontal) rs_add_frontal(&detector, next[RS_ELECTRODES]);
        const rs_result *const result = rs_add_sample(&detector, next);
        if (!result) continue;
        say(result->step);
        say(result->score);
        for (int i = 0; i < RS_FEATURES; i++) say(result->features[i]);
        say(result->sighted);
        say(result->sign_only);
        for (int i = 0; i < RS_ELECTRODES; i++) say(result->contacts[i]);
        end_line();
    }
    return next;
}

static const int32_t *run_network(const int32_t *next)
{
    int8_t features[RS_FEATURES];
    for (int32_t count = *next++; count; count--) {
        for (int i = 0; i < RS_FEATURES; i++) features[i] = (int8_t)*next++;
        say(rs_run_network(features));
        end_line();
    }
    return next;
}

static void save(void)
{
    const rs_baseline baseline = rs_save_baseline(&detector);
    int32_t numbers[BASELINE_NUMBERS];
    memcpy(numbers, &baseline, sizeof numbers);
    for (int i = 0; i < BASELINE_NUMBERS; i++) say(numbers[i]);
    end_line();
}

static const int32_t *restore(const int32_t *next)
{
    rs_baseline baseline;
    memcpy(&baseline, next, sizeof baseline);
    say(rs_restore_baseline(&detector, &baseline));
    end_line();
    return next + BASELINE_NUMBERS;
}

int main(void)
{
    memset(&detector, 0xA5, sizeof detector); /* rs_start must not count on zeroed memory */
    rs_start(&detector);
    for (const int32_t *next = SCRIPT; *next != END;) {
        switch (*next++) {
        case SAMPLES: next = add_samples(next, false); break;
        case WITH_FRONTAL:
            next = add_samples(next, true);
            rs_restore_blink(&detector, rs_save_blink(&detector));
            say(rs_save_blink(&detector));
            end_line();
            break;
        case FEATURES: next = run_network(next); break;
        case RESUME: rs_resume(&detector); break;
        case START: rs_start(&detector); break;
        case SAVE: save(); break;
        case RESTORE: next = restore(next); break;
        }
    }
    return 0;
}
