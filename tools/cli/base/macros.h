/* SPDX-License-Identifier: GPL-2.0 */
/* Macros that the kernel has and libc lacks. The test harness has them too. */
#ifndef MACROS_H
#define MACROS_H

#ifndef __printf
#define __printf(format_at, first_at) __attribute__((__format__(printf, format_at, first_at)))
#endif
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

#endif
