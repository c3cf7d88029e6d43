/* Rumblestrip on a microcontroller: EEG samples in, a score for dozing out, once a hop.
 *
 *     static rs_detector detector;
 *     rs_start(&detector);
 *     for (;;) {
 *         int32_t sample[RS_ELECTRODES];
 *         read_converter(sample);
 *         const rs_result *result = rs_add_sample(&detector, sample);
 *         if (result && result->sighted && result->step >= RS_STEP_NORMAL) sound_alarm();
 *     }
 *
 * The alarm policy is yours to write. Above all, sound a fault when results stop or stay unsighted: silence
 * must never pass for an alert driver. This is a research aid, not a safety device.
 *
 * All state is in the rs_detector, so several can run side by side. Call each from one thread at a time.
 */
#ifndef RUMBLESTRIP_H
#define RUMBLESTRIP_H

#ifdef __cplusplus
extern "C" {
#endif

#include "frontend.h"
#include "model.h"

/* What one hop showed. */
typedef struct {
    bool sighted;   /* at least one electrode is usable */
    bool sign_only; /* always false: a live signal with only two levels is RS_RAILED */
    int8_t step;    /* the larger output, to compare with RS_STEP_*; INT8_MIN unless sighted */
    uint16_t score; /* the same, from 0 to RS_SCORE_ONE; 0 unless sighted */
    int8_t features[RS_FEATURES];
    rs_contact contacts[RS_ELECTRODES];
    int8_t outputs[RS_OUTPUTS]; /* where there are two: eyes closed, then asleep. INT8_MIN unless sighted */
} rs_result;

/* What has been learned of the driver. */
typedef struct {
    int32_t mean[RS_TRACKS], spread[RS_TRACKS], weight;
} rs_baseline;

/* Its fields are private. It points into itself, so do not copy or move it after rs_start. */
typedef struct {
    rs_frontend frontend;
    rs_electrode electrodes[RS_ELECTRODES];
    int32_t words[RS_MODEL_WORDS];
    int16_t half_words[RS_MODEL_HALF_WORDS];
    int32_t sample[RS_ELECTRODES];
    rs_result result;
} rs_detector;

/* Begin a drive. Without a restored baseline, the first seconds are taken as awake. */
void rs_start(rs_detector *detector);

/* Take one sample of every electrode, at RS_SAMPLE_RATE_MHZ, in 1/RS_COUNTS_PER_UV of a microvolt. Give RS_LOST
 * for one that did not arrive. Values beyond RS_LARGEST_SAMPLE are clipped.
 *
 * Returns NULL, or at the end of a hop its result, which holds until the next hop ends. That call does the
 * whole hop's work, so queue samples in the interrupt and call this from the main loop. */
const rs_result *rs_add_sample(rs_detector *detector, const int32_t sample[RS_ELECTRODES]);

/* Optional, before each rs_add_sample: the headset's acceleration, in 1/RS_COUNTS_PER_G of a g, or RS_LOST. With
 * it, vibration that reaches an electrode is not taken for alpha. */
void rs_add_acceleration(rs_detector *detector, const int32_t acceleration[RS_AXES]);

/* Optional, before each rs_add_sample: one of Fp1, Fp2, AF3, AF4 and Fz, in the same unit as the samples. With it,
 * a model that watches the lids believes weaker alpha once they have closed. */
void rs_add_frontal(rs_detector *detector, int32_t sample);

/* The height of the driver's blinks on that electrode, to store between drives. Zero means unknown. */
int32_t rs_save_blink(const rs_detector *detector);
void rs_restore_blink(rs_detector *detector, int32_t saved);

/* Go on after a break of unknown length. The signal settles again; what was learned of the driver stays. */
void rs_resume(rs_detector *detector);

/* What has been learned of the driver, to store between drives. It holds for this model and these electrodes. */
rs_baseline rs_save_baseline(const rs_detector *detector);

/* Call after rs_start. False, with nothing changed, for numbers that cannot be a baseline, such as blank flash. */
bool rs_restore_baseline(rs_detector *detector, const rs_baseline *saved);

#ifdef __cplusplus
}
#endif

#endif
