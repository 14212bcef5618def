/*-------------------------------------------------------------------------
 *
 * server_host.h
 *	  The server's facilities, in the form that plain C code uses.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SERVER_HOST_H
#define SETIDX_SERVER_HOST_H

#include "core/host.h"

/*
 * Make a host that lives in "context" and allocates there.  Resetting the
 * context frees all of it; files and sorters must be closed before that,
 * unless the transaction is aborting.
 */
extern SetidxHost *setidx_host_create(MemoryContext context);

/*
 * Check for interrupts, and call the hook if there is one.  Every host's
 * poll() comes here.  The merge worker sets the hook, to look around during
 * long work, so the caller must hold no buffer lock.
 */
extern void setidx_poll(void);
extern void (*setidx_poll_hook)(void);

#endif /* SETIDX_SERVER_HOST_H */
