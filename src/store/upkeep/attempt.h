/*-------------------------------------------------------------------------
 *
 * attempt.h
 *	  Doing work on an index that is allowed to fail.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ATTEMPT_H
#define SETIDX_ATTEMPT_H

#include "utils/relcache.h"

typedef void (*SetidxWork)(Relation index, void *state);

/*
 * Run "work", and return true if it finished.  If it runs out of disk, memory
 * or temp_file_limit, give a warning and return false.  If it times out on a
 * lock, just return false.  Any other error is raised as usual.
 *
 * The work runs in a subtransaction that is always rolled back, which releases
 * every lock that it took.  Changes to the index's pages are not
 * transactional, so they stay.  It cannot be used in parallel mode.
 */
extern bool setidx_attempt(Relation index, SetidxWork work, void *state);

#endif /* SETIDX_ATTEMPT_H */
