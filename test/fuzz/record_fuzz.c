/*-------------------------------------------------------------------------
 *
 * record_fuzz.c
 *	  Any bytes as a record of the log: what decodes must survive a round trip.
 *
 *-------------------------------------------------------------------------
 */
#include "core/record.h"
#include "harness.h"
#include "rowset_fixture.h"

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void
round_trip(const uint8_t *data, size_t size, bool is_long)
{
	SetidxHost *host = test_host_create();
	SetidxRecord first = {host};
	SetidxRecord second = {host};

	if (setidx_record_decode(&first, data, data + size, is_long))
	{
		/* The encoder's form is the shortest, so it fits in as many bytes. */
		uint8_t *bytes = setidx_alloc(host, size + SETIDX_RECORD_SLACK);
		uint8_t *end = setidx_record_encode(first.fields, first.nfields, bytes,
											size, &is_long);

		CHECK(end != NULL &&
			  setidx_record_decode(&second, bytes, end, is_long));
		CHECK_EQ(second.nfields, first.nfields);
		CHECK(test_rows_equal(first.fields, second.fields, first.nfields));
	}
	test_host_destroy(host);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	round_trip(data, size, false);
	round_trip(data, size, true);
	return 0;
}
