/*-------------------------------------------------------------------------
 *
 * term.c
 *	  Values that an index keeps as their bytes.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "common/cryptohash.h"
#include "common/sha2.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "type/term.h"

SetidxTerm
setidx_term_digest(SetidxTermTag tag, const char *bytes, size_t length)
{
	uint8 *digest = palloc(PG_SHA256_DIGEST_LENGTH);
	pg_cryptohash_ctx *hash = pg_cryptohash_create(PG_SHA256);

	if (pg_cryptohash_init(hash) < 0 ||
		pg_cryptohash_update(hash, (const uint8 *) bytes, length) < 0 ||
		pg_cryptohash_final(hash, digest, PG_SHA256_DIGEST_LENGTH) < 0)
		elog(ERROR, "could not compute a SHA-256 digest: %s",
			 pg_cryptohash_error(hash));
	pg_cryptohash_free(hash);
	return (SetidxTerm){digest, PG_SHA256_DIGEST_LENGTH,
						(uint8) (tag | SETIDX_TERM_DIGEST)};
}

bool
setidx_type_has_terms(Oid type, Oid collation)
{
	TypeCacheEntry *entry = lookup_type_cache(type, TYPECACHE_EQ_OPR_FINFO);

	switch (entry->eq_opr_finfo.fn_oid)
	{
		case F_BYTEAEQ:
		case F_UUID_EQ:
			return true;
		case F_TEXTEQ:
			return OidIsValid(collation) &&
				   get_collation_isdeterministic(collation);
		default:
			return false;
	}
}
