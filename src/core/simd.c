/*-------------------------------------------------------------------------
 *
 * simd.c
 *	  Detection of vector instructions.
 *
 * The compiler's __builtin_cpu_supports() also checks that the operating
 * system saves the wide registers.
 *
 *-------------------------------------------------------------------------
 */
#include "core/simd.h"

SetidxSimd setidx_simd = SETIDX_SIMD_SCALAR;

bool
setidx_simd_supported(SetidxSimd level)
{
	switch (level)
	{
		case SETIDX_SIMD_SCALAR:
#ifdef SETIDX_HAVE_NEON
		case SETIDX_SIMD_NEON:
#endif
			return true;
#ifdef SETIDX_HAVE_X86
		case SETIDX_SIMD_AVX2:
			return __builtin_cpu_supports("avx2") &&
				   __builtin_cpu_supports("bmi") &&
				   __builtin_cpu_supports("bmi2") &&
				   __builtin_cpu_supports("popcnt");
		case SETIDX_SIMD_AVX512:
			return setidx_simd_supported(SETIDX_SIMD_AVX2) &&
				   __builtin_cpu_supports("avx512f") &&
				   __builtin_cpu_supports("avx512bw") &&
				   __builtin_cpu_supports("avx512dq") &&
				   __builtin_cpu_supports("avx512vl") &&
				   __builtin_cpu_supports("avx512vbmi") &&
				   __builtin_cpu_supports("avx512vbmi2");
#endif
		default:
			return false;
	}
}

SetidxSimd
setidx_simd_best(void)
{
	int level = SETIDX_SIMD_LEVELS - 1;

	while (!setidx_simd_supported((SetidxSimd) level))
		level--;
	return (SetidxSimd) level;
}
