/*-------------------------------------------------------------------------
 *
 * harness.h
 *	  Checks, seeded random sets and a SetidxHost for unit tests.
 *
 * Each NAME_test.c is a program whose main() calls RUN_TEST() for each of its
 * cases and returns test_finish().  It prints TAP.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TEST_HARNESS_H
#define SETIDX_TEST_HARNESS_H

#include <inttypes.h>

#include "core/simd.h"
#include "host.h"
#include "random.h"

#define LENGTH_OF(array) (sizeof(array) / sizeof((array)[0]))

/*
 * Run one case, "static void name(SetidxHost *host)", with a fresh host, the
 * best vector level and a seed that depends on its name alone.  What it
 * leaves in the host is released.
 */
#define RUN_TEST(name) test_run(#name, name)

/* A failed check ends its case, and the next one runs. */
#define CHECK(condition) CHECK_MSG(condition, "%s", #condition)

#define CHECK_MSG(condition, ...)                                             \
	((condition) ? (void) 0 : test_fail(__FILE__, __LINE__, __VA_ARGS__))

/* For integers of any type. */
#define CHECK_EQ(actual, expected)                                            \
	test_check_equal((int64_t) (actual), (int64_t) (expected), #actual,       \
					 __FILE__, __LINE__)

#define CHECK_BYTES(actual, expected, bytes)                                  \
	test_check_bytes(actual, expected, bytes, #actual, __FILE__, __LINE__)

/* Repeat a statement with setidx_simd at each level that this CPU has. */
#define FOR_EACH_SIMD()                                                       \
	for (setidx_simd = SETIDX_SIMD_SCALAR, test_simd_more = true;             \
		 test_simd_more; test_simd_more = test_simd_next())

extern void test_run(const char *name, void (*body)(SetidxHost *host));

/* The program's exit status. */
extern int test_finish(void);

/* The rest serves the macros. */
extern bool test_simd_more;
extern bool test_simd_next(void);
extern void test_fail(const char *file, int line, const char *format, ...)
	__attribute__((noreturn, format(printf, 3, 4)));
extern void test_check_equal(int64_t actual, int64_t expected,
							 const char *text, const char *file, int line);
extern void test_check_bytes(const void *actual, const void *expected,
							 size_t bytes, const char *text, const char *file,
							 int line);

#endif /* SETIDX_TEST_HARNESS_H */
