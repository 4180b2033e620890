/* SPDX-License-Identifier: MIT */
/*
 * A GNU ld script, installed as liboahash.so. A program that calls no function
 * on text depends on liboahash.so.1 alone, and that needs only libc.
 */
GROUP ( liboahash.so.1 AS_NEEDED ( liboahash-text.so.1 ) )
