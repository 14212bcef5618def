/*-------------------------------------------------------------------------
 *
 * footer.c
 *	  Telling the revisions of the layouts apart.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/footer.h"

/* No release will reach this revision, so a larger word is damage. */
#define MAX_PLAUSIBLE_REVISION 255

uint32_t
setidx_footer_revision(SetidxReader *reader)
{
	uint64_t revision;

	setidx_footer_read(reader, &revision, sizeof(revision), 0);
	if (revision == 0 || revision > MAX_PLAUSIBLE_REVISION)
		setidx_corrupt(reader, "the footer has an invalid revision");
	if (revision > SETIDX_LAYOUT_REVISION)
		reader->too_new(reader, (uint32_t) revision);
	return (uint32_t) revision;
}
