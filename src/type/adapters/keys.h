/*-------------------------------------------------------------------------
 *
 * keys.h
 *	  The callbacks that all sets which are stored as keys have in common.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ADAPTERS_KEYS_H
#define SETIDX_ADAPTERS_KEYS_H

#include "type/adapter_routine.h"

extern SetidxField setidx_key_set_field(const SetidxAdapter *adapter,
										Datum value);
extern const SetidxCondition *setidx_key_set_test(
	const SetidxAdapter *adapter, const SetidxCriterion *criterion,
	SetidxConditionBuilder *builder);
extern bool setidx_key_set_is_exact(const SetidxAdapter *adapter,
									SetidxTest test, Oid operand_type);
extern SetidxSoughtSet setidx_key_set_sought(const SetidxAdapter *adapter,
											 Datum value);

#endif /* SETIDX_ADAPTERS_KEYS_H */
