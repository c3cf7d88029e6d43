/* Reads whole hops of int32 samples, and calls a function named after each stage as that stage ends. */
#include <stdio.h>

#include "stages.h"
#include "plan.h" /* written by instructions.py: `plan`, ELECTRODES, WORDS, HALF_WORDS and LONGEST_HOP */

#define MARK(name) __attribute__((noipa)) static void mark_##name(void) {}
MARK(start) MARK(intake) MARK(filters) MARK(spectrum) MARK(gate) MARK(context)

static void mark_lap(rs_stopwatch *stopwatch, rs_stage stage)
{
    static void (*const marks[RS_STAGES])(void) = {mark_intake, mark_filters, mark_spectrum, mark_gate,
                                                   mark_context};
    (void)stopwatch;
    marks[stage]();
}

int main(void)
{
    static rs_frontend frontend;
    static rs_electrode electrodes[ELECTRODES];
    static int32_t words[WORDS], samples[ELECTRODES * LONGEST_HOP];
    static int16_t half_words[HALF_WORDS];
    rs_stopwatch stopwatch = {mark_lap};
    rs_init(&frontend, &plan, electrodes, ELECTRODES, words, half_words);
    while (fread(samples, sizeof *samples * ELECTRODES * (size_t)rs_wanted(&frontend), 1, stdin)) {
        mark_start();
        rs_push_timed(&frontend, samples, rs_wanted(&frontend), &stopwatch);
    }
    return !frontend.signal_ok;
}
