/*-------------------------------------------------------------------------
 *
 * override.h
 *	  setidx's estimates for clauses whose operators are the server's.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_OVERRIDE_H
#define SETIDX_OVERRIDE_H

/* setidx.array_estimates */
extern bool setidx_array_estimates;

/* Chain the planner's hooks, once. */
extern void setidx_override_init(void);

#endif /* SETIDX_OVERRIDE_H */
