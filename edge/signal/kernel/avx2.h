/* AVX2 twins of the loops that compilers vectorise badly on x86-64: those with 64-bit products, and short
 * sums. Each gives the same bits as the plain C of the same name, which every other processor runs. */
#ifndef RS_AVX2_H
#define RS_AVX2_H

#include <immintrin.h>

#define RS_AVX2 __attribute__((target("avx2"))) static inline

RS_AVX2 __m256i load(const void *from) { return _mm256_loadu_si256(from); }
RS_AVX2 void store(void *to, __m256i values) { _mm256_storeu_si256(to, values); }
RS_AVX2 __m256i add(__m256i a, __m256i b) { return _mm256_add_epi32(a, b); }
RS_AVX2 __m256i subtract(__m256i a, __m256i b) { return _mm256_sub_epi32(a, b); }

typedef struct {
    __m256i re, im;
} avx2_complex;

/* Of the even lanes, in 64 bits, with the half that rounds already added. */
RS_AVX2 avx2_complex products(__m256i re, __m256i im, __m256i cosines, __m256i sines)
{
    const __m256i half = _mm256_set1_epi64x(1 << (RS_TWIDDLE_BITS - 1));
    const __m256i re_cosines = _mm256_add_epi64(_mm256_mul_epi32(re, cosines), half),
                  im_cosines = _mm256_add_epi64(_mm256_mul_epi32(im, cosines), half);
    return (avx2_complex){_mm256_add_epi64(re_cosines, _mm256_mul_epi32(im, sines)),
                          _mm256_sub_epi64(im_cosines, _mm256_mul_epi32(re, sines))};
}

RS_AVX2 __m256i odd_lanes(__m256i values) { return _mm256_shuffle_epi32(values, _MM_SHUFFLE(3, 3, 1, 1)); }

RS_AVX2 __m256i narrowed(__m256i even, __m256i odd)
{
    return _mm256_blend_epi32(_mm256_srli_epi64(even, RS_TWIDDLE_BITS),
                              _mm256_slli_epi64(odd, 32 - RS_TWIDDLE_BITS), 0xAA);
}

RS_AVX2 avx2_complex rotated(__m256i re, __m256i im, __m256i cosines, __m256i sines)
{
    const avx2_complex even = products(re, im, cosines, sines),
                       odd = products(odd_lanes(re), odd_lanes(im), odd_lanes(cosines), odd_lanes(sines));
    return (avx2_complex){narrowed(even.re, odd.re), narrowed(even.im, odd.im)};
}

/* Runs of `run` values from `a` and from `b`, in turn. */
RS_AVX2 void store_runs(int32_t *to, __m256i a, __m256i b, ptrdiff_t run)
{
    if (run >= 8) {
        store(to, a);
        store(to + run, b);
        return;
    }
    const __m256i low = run == 1 ? _mm256_unpacklo_epi32(a, b) : run == 2 ? _mm256_unpacklo_epi64(a, b) : a;
    const __m256i high = run == 1 ? _mm256_unpackhi_epi32(a, b) : run == 2 ? _mm256_unpackhi_epi64(a, b) : b;
    store(to, _mm256_permute2x128_si256(low, high, 0x20));
    store(to + 8, _mm256_permute2x128_si256(low, high, 0x31));
}

RS_AVX2 void avx2_butterflies(const int32_t *re, const int32_t *im, int32_t *out_re, int32_t *out_im,
                              const int32_t *cosines, const int32_t *sines, ptrdiff_t half, ptrdiff_t run)
{
    for (ptrdiff_t i = 0; i < half; i += 8) {
        const avx2_complex a = {load(re + i), load(im + i)}, b = {load(re + half + i), load(im + half + i)};
        const avx2_complex gap =
            rotated(subtract(a.re, b.re), subtract(a.im, b.im), load(cosines + i), load(sines + i));
        const ptrdiff_t at = i + (i & -run);
        store_runs(out_re + at, add(a.re, b.re), gap.re, run);
        store_runs(out_im + at, add(a.im, b.im), gap.im, run);
    }
}

RS_AVX2 __m256i load_downwards(const int32_t *from)
{
    return _mm256_permutevar8x32_epi32(load(from - 7), _mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0));
}

RS_AVX2 void avx2_untangle(const rs_plan *plan, const int32_t *re, const int32_t *im, int32_t *out_re,
                           int32_t *out_im, ptrdiff_t points, ptrdiff_t bins)
{
    for (ptrdiff_t i = 0; i < bins; i += 8) {
        const avx2_complex a = {load(re + i), load(im + i)},
                           b = {load_downwards(re + points - i), load_downwards(im + points - i)};
        const avx2_complex odd =
            rotated(add(a.im, b.im), subtract(b.re, a.re), load(plan->cosines + i), load(plan->sines + i));
        store(out_re + i, add(add(a.re, b.re), odd.re));
        store(out_im + i, add(subtract(a.im, b.im), odd.im));
    }
}

/* The sum of each of four vectors' lanes. */
RS_AVX2 __m128i totals(const __m256i *four)
{
    const __m256i halves =
        _mm256_hadd_epi32(_mm256_hadd_epi32(four[0], four[1]), _mm256_hadd_epi32(four[2], four[3]));
    return _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1));
}

/* Four outputs at a time, so that they share the adding up across lanes. */
RS_AVX2 void avx2_convolve(const rs_plan *plan, const rs_schedule *schedule, const int16_t *high,
                           const int16_t *low, int32_t first, int32_t *out)
{
    const ptrdiff_t count = plan->taps;
    __m256i highs[4] = {{0}}, lows[4] = {{0}};
    for (ptrdiff_t i = 0; i < count; i += 16) {
#pragma GCC unroll 4
        for (int32_t output = 0; output < 4; output++) {
            const ptrdiff_t at = schedule->arrived[first + output] + i;
            const __m256i taps = load(plan->polyphase + schedule->phase[first + output] * count + i);
            highs[output] = add(highs[output], _mm256_madd_epi16(taps, load(high + at)));
            lows[output] = add(lows[output], _mm256_madd_epi16(taps, load(low + at)));
        }
    }
    const __m128i low_sums = _mm_add_epi32(totals(lows), _mm_set1_epi32(1 << (RS_TAP_BITS - 1)));
    const __m128i sums = _mm_add_epi32(totals(highs), _mm_srai_epi32(low_sums, RS_LOW_BITS));
    _mm_storeu_si128((void *)(out + first), _mm_srai_epi32(sums, RS_TAP_BITS - RS_LOW_BITS));
}

#endif
