// SPDX-License-Identifier: MIT
/* The names that the module takes. The iptables plug-ins link this file alone. */
#include <string.h>

#include "oahash.h"

#define ALPHABET	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.-"

static const char rule[] =
	"not a table name; a name is 1 to 63 of A-Z a-z 0-9 _ . - and starts with neither . nor -";

const char *oahash_check_name(const char *name)
{
	const size_t length = strspn(name, ALPHABET);

	if (length && length < OAHASH_NAME_SIZE && !name[length] && !strchr(".-", name[0]))
		return NULL;
	return rule;
}
