/*-------------------------------------------------------------------------
 *
 * sink.h
 *	  Helpers for the builders, which write to a SetidxSink.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SINK_H
#define SETIDX_SINK_H

#include "core/spool.h"
#include "layout/layout.h"

/* Append all that was put in the spool to the sink, and reset the spool. */
static inline void
setidx_sink_drain(SetidxSpool *spool, SetidxSink *sink)
{
	setidx_spool_rewind(spool);
	while (spool->bytes > 0)
	{
		size_t bytes;
		const void *data = setidx_spool_take_some(spool, &bytes);

		spool->host->poll(spool->host);
		sink->write(sink, data, bytes);
	}
	setidx_spool_reset(spool);
}

#endif /* SETIDX_SINK_H */
