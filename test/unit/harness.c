/*-------------------------------------------------------------------------
 *
 * harness.c
 *	  Running test cases and reporting them as TAP.
 *
 * SETIDX_TEST_SEED picks other random data; SETIDX_TEST_CASE runs only the
 * cases whose name holds that text.
 *
 *-------------------------------------------------------------------------
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "harness.h"

bool test_simd_more;

static jmp_buf case_failed;
static bool in_case;
static int cases_run;
static int cases_failed;

static uint64_t
base_seed(void)
{
	const char *text = getenv("SETIDX_TEST_SEED");

	return text == NULL ? 0 : strtoull(text, NULL, 10);
}

static bool
passes(void (*body)(SetidxHost *host), SetidxHost *host)
{
	if (setjmp(case_failed) != 0)
		return false;
	body(host);
	return true;
}

void
test_run(const char *name, void (*body)(SetidxHost *host))
{
	const char *filter = getenv("SETIDX_TEST_CASE");
	uint64_t seed = base_seed();
	SetidxHost *host;
	bool passed;

	if (filter != NULL && strstr(name, filter) == NULL)
		return;
	for (const char *letter = name; *letter != '\0'; letter++)
		seed = setidx_hash_key((SetidxKey) seed ^ *letter);
	test_seed(seed);
	setidx_simd = setidx_simd_best();

	host = test_host_create();
	in_case = true;
	passed = passes(body, host);
	in_case = false;
	test_host_destroy(host);

	cases_failed += !passed;
	printf("%s %d - %s\n", passed ? "ok" : "not ok", ++cases_run, name);
	fflush(stdout);
}

int
test_finish(void)
{
	printf("1..%d\n", cases_run);
	return cases_run > 0 && cases_failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* Step to the next level.  After the last, the best stays in use. */
bool
test_simd_next(void)
{
	for (int level = (int) setidx_simd + 1; level < SETIDX_SIMD_LEVELS;
		 level++)
	{
		if (setidx_simd_supported((SetidxSimd) level))
		{
			setidx_simd = (SetidxSimd) level;
			return true;
		}
	}
	return false;
}

/* Outside a case, as in a fuzz target, a failure aborts the program. */
void
test_fail(const char *file, int line, const char *format, ...)
{
	va_list arguments;

	printf("# %s:%d: ", file, line);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n# with SETIDX_TEST_SEED=%" PRIu64 " at vector level %d\n",
		   base_seed(), (int) setidx_simd);
	fflush(stdout);
	if (!in_case)
		abort();
	longjmp(case_failed, 1);
}

void
test_check_equal(int64_t actual, int64_t expected, const char *text,
				 const char *file, int line)
{
	if (actual != expected)
		test_fail(file, line, "%s is %" PRId64 ", not %" PRId64, text, actual,
				  expected);
}

void
test_check_bytes(const void *actual, const void *expected, size_t bytes,
				 const char *text, const char *file, int line)
{
	const uint8_t *found = actual;
	const uint8_t *wanted = expected;

	for (size_t i = 0; i < bytes; i++)
	{
		if (found[i] != wanted[i])
			test_fail(file, line, "byte %zu of %s is 0x%02x, not 0x%02x", i,
					  text, found[i], wanted[i]);
	}
}
