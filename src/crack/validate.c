/*-------------------------------------------------------------------------
 *
 * validate.c
 *	  amvalidate for crackkd.
 *
 * A scan never calls an operator, so each must mean what its number says.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "crack/crack.h"
#include "crack/scalar.h"
#include "type/adapter.h"

/*
 * Return the strategy number that the operator should have, or 0 if crackkd
 * cannot serve it.
 */
static int
true_strategy(const FormData_pg_amop *member)
{
	Oid type = member->amoplefttype;

	if (member->amoppurpose != AMOP_SEARCH)
		return 0;
	if (setidx_scalar_comparable(type, member->amoprighttype))
		return get_op_opfamily_strategy(
			member->amopopr,
			lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf);
	return setidx_type_is_intset(type)
			   ? (int) setidx_operator_strategy(member->amopopr, true)
			   : 0;
}

bool
setidx_crack_validate(Oid opclass)
{
	Oid type = get_opclass_input_type(opclass);
	CatCList *family = SearchSysCacheList1(
		AMOPSTRATEGY, ObjectIdGetDatum(get_opclass_family(opclass)));
	bool valid =
		setidx_scalar_comparable(type, type) || setidx_type_is_intset(type);

	if (!valid)
		ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
					   errmsg("crackkd cannot index type %s",
							  format_type_be(type))));
	for (int i = 0; i < family->n_members; i++)
	{
		const FormData_pg_amop *member =
			(Form_pg_amop) GETSTRUCT(&family->members[i]->tuple);

		if (true_strategy(member) == member->amopstrategy)
			continue;
		ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
					   errmsg("operator %s is not strategy %d of crackkd",
							  format_operator(member->amopopr),
							  member->amopstrategy)));
		valid = false;
	}
	ReleaseCatCacheList(family);
	return valid;
}
