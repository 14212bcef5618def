/*-------------------------------------------------------------------------
 *
 * rebuild.h
 *	  Checking a layout by building it again.
 *
 * A build's bytes depend on its rows and options alone, and a layout's own
 * rows, in their order, give the same bytes again.  So a layout is sound if
 * and only if it equals what its dump builds.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_REBUILD_H
#define SETIDX_REBUILD_H

#include "layout/layout.h"

/* Report damage unless the layout has these rows and these options. */
extern void setidx_check_by_rebuilding(const SetidxLayout *layout,
									   const SetidxLayoutOptions *options,
									   SetidxReader *reader, size_t memory,
									   uint32_t nrows);

#endif /* SETIDX_REBUILD_H */
