/*-------------------------------------------------------------------------
 *
 * simd.h
 *	  The choice of vector instructions, made at run time.
 *
 * A kernel has a scalar variant, and others where a profile showed a gain.
 * Its entry point looks at setidx_simd and calls the best variant at or below
 * that level.  Vector variants carry a SETIDX_TARGET_* attribute, so the rest
 * of the library runs on any processor of the architecture.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SIMD_H
#define SETIDX_SIMD_H

#include "core/base.h"

#if defined(__x86_64__)
#define SETIDX_HAVE_X86 1
#define SETIDX_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define SETIDX_TARGET_AVX512                                                  \
	__attribute__((target("avx2,bmi,bmi2,popcnt,avx512f,avx512bw,avx512dq,"   \
						  "avx512vl,avx512vbmi,avx512vbmi2")))
#elif defined(__aarch64__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define SETIDX_HAVE_NEON 1
#endif

typedef enum SetidxSimd
{
	SETIDX_SIMD_SCALAR,
	SETIDX_SIMD_NEON,
	SETIDX_SIMD_AVX2,
	SETIDX_SIMD_AVX512 /* implies AVX2 */
} SetidxSimd;

#define SETIDX_SIMD_LEVELS (SETIDX_SIMD_AVX512 + 1)

/* The level in use.  Starts as scalar; set it only to a supported level. */
extern SetidxSimd setidx_simd;

/* Whether both processor and operating system support the level. */
extern bool setidx_simd_supported(SetidxSimd level);

extern SetidxSimd setidx_simd_best(void);

#endif /* SETIDX_SIMD_H */
