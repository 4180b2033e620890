/* SPDX-License-Identifier: GPL-2.0 */
/* Standard output. */
#ifndef OUTPUT_H
#define OUTPUT_H

/* Dies if anything written to standard output so far did not arrive. */
void flush_output(void);

#endif
