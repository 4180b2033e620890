/* SPDX-License-Identifier: GPL-2.0 */
/* One entry as an argument, as a line of a file, and as it is printed. */
#ifndef ENTRY_H
#define ENTRY_H

#include "types.h"

struct syntax {
	struct type key;
	struct type value;
	bool needs_value;	/* otherwise a map's line may have one, which is ignored */
	bool refuses_value;	/* where ignoring one would mislead */
	bool literal;		/* text is never taken for dump's quotes or digests */
};

struct entry {
	void *key;
	void *value;
	struct text key_text;	/* as it was written */
	bool blank;		/* the line had no entry */
	bool maybe_header;	/* the line was bad, and looks like words */
};

/* These return NULL, or why the text is no entry. */
const char *parse_argument(const struct syntax *syntax, struct text text, struct entry *entry);
const char *parse_line(const struct syntax *syntax, struct text text, struct entry *entry);

void print_entry(FILE *out, const struct syntax *syntax, const void *key, const void *value);
/* The rest of an entry's line, after its key. */
void print_value(FILE *out, const struct syntax *syntax, const void *value);

#endif
