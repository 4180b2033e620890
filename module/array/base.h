/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What array/ and reader/ take from the kernel. They also build in liboahash and in
 * the tests, which define the same names before they include any of these files.
 */
#ifndef OAH_BASE_H
#define OAH_BASE_H

#ifdef __KERNEL__
#include <linux/cache.h>
#include <linux/limits.h>
#include <linux/string.h>
#include <linux/types.h>
#include <asm/barrier.h>
#include <asm/processor.h>

#include "compat.h"
#endif

#endif
