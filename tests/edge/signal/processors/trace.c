/* Reads int32 samples, a moment at a time, and writes all that the kernel shows of each hop, as int32. */
#include <stdio.h>

#include "stages.h"
#include "plan.h" /* written by the test: `plan`, ELECTRODES, WORDS and HALF_WORDS */

static void put(int32_t value) { fwrite(&value, sizeof value, 1, stdout); }

int main(void)
{
    static rs_frontend frontend;
    static rs_electrode electrodes[ELECTRODES];
    static int32_t words[WORDS], samples[ELECTRODES];
    static int16_t half_words[HALF_WORDS];
    rs_init(&frontend, &plan, electrodes, ELECTRODES, words, half_words);
    while (fread(samples, sizeof samples, 1, stdin)) {
        if (!rs_push(&frontend, samples, 1)) continue;
        for (int i = 0; i < plan.feature_count; i++) put(frontend.features[i]);
        put(frontend.signal_ok);
        put(frontend.sign_only);
        for (int i = 0; i < ELECTRODES; i++) put(electrodes[i].contact);
        for (int i = 0; i < ELECTRODES; i++)
            for (int band = 0; band < RS_BROAD_BANDS; band++)
                put(rs_log2(&plan, electrodes[i].spectrum.energies[band]) + electrodes[i].spectrum.exponent);
    }
    return 0;
}
