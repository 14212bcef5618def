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

#endif /* SETIDX_SERVER_HOST_H */
