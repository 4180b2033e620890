/* SPDX-License-Identifier: GPL-2.0 */
/* The words in which the proofs for CBMC are written. */
#ifndef PROOFS_PROOF_H
#define PROOFS_PROOF_H

#include "kernel.h"

/* CBMC considers every value that these could return. */
u8 nondet_u8(void);
u16 nondet_u16(void);
u32 nondet_u32(void);

#define assume(condition)		__CPROVER_assume(condition)
#define prove(condition, name)		__CPROVER_assert(condition, name)

/*
 * Assumptions that contradict each other would prove anything. So a proof counts only if
 * CBMC also finds a case for each example(), which it reports as a failed assertion.
 */
#define example(condition, name)	__CPROVER_assert(!(condition), "example: " name)

#endif
