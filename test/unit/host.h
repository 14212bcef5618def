/*-------------------------------------------------------------------------
 *
 * host.h
 *	  A SetidxHost for tests, which counts what its client uses.
 *
 * Like the server's, its memory is aligned to eight bytes only and starts
 * dirty.  Breaking the contract of core/host.h fails the test.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TEST_HOST_H
#define SETIDX_TEST_HOST_H

#include "core/host.h"

/*
 * Memory is counted as the server would need it: a file takes one block, and
 * a sorter what was put into it, up to its limit.
 */
typedef struct TestHostUsage
{
	size_t bytes;	   /* in use now */
	size_t peak_bytes; /* set it to "bytes" to start a new measure */
	size_t file_bytes; /* ever written to files */
	size_t polls;
} TestHostUsage;

extern SetidxHost *test_host_create(void);

/* Releases all that the host handed out. */
extern void test_host_destroy(SetidxHost *host);

extern TestHostUsage *test_host_usage(SetidxHost *host);

/*
 * Call work(host, argument), and abandon it at its "polls"th poll (from 1) as
 * a cancelled statement would.  Returns whether it got that far.
 */
extern bool test_host_cancel(SetidxHost *host, size_t polls,
							 void (*work)(SetidxHost *host, void *argument),
							 void *argument);

#endif /* SETIDX_TEST_HOST_H */
