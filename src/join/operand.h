/*-------------------------------------------------------------------------
 *
 * operand.h
 *	  Reading the operands of a join's condition as sets of keys.
 *
 * Besides real sets, a join takes two things that can stand in for one.  "x =
 * ANY (a)" is the containment of the set of x alone.  And a jsonb value
 * contains another only if it has all of that one's scalars, each under the
 * same path of object keys.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_OPERAND_H
#define SETIDX_JOIN_OPERAND_H

#include "type/adapter.h"

typedef enum SetidxOperandKind
{
	SETIDX_OPERAND_SET,		/* an intset or an array */
	SETIDX_OPERAND_ELEMENT, /* a value of the other operand's element type */
	SETIDX_OPERAND_INTEGER, /* an integer of any width, among integers */
	SETIDX_OPERAND_JSONB	/* whose keys only narrow the search down */
} SetidxOperandKind;

typedef struct SetidxOperand
{
	SetidxOperandKind kind;
	const SetidxAdapter *adapter; /* of the set; NULL for jsonb */
	int integer_bytes;
} SetidxOperand;

/*
 * Read a non-NULL value.  Scratch memory may be left in the current context.
 */
extern void setidx_operand_keys(const SetidxOperand *operand, Datum value,
								SetidxKeySet *set);

#endif /* SETIDX_JOIN_OPERAND_H */
