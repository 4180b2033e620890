// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <strings.h>
#include <sys/param.h>

#include "adblock.h"
#include "base/macros.h"
#include "tidy.h"

/* A spreadsheet puts a line in quotes if it has a comma. */
static struct text start_of(struct text line)
{
	line = trim(line);
	text_drop_start(&line, "\"");
	return line;
}

bool is_adblock_comment(struct text line)
{
	static const char *const starts[] = { "!", "[adblock", "[adguard", "[ublock" };

	line = start_of(line);
	if (!line.size || (*line.at != '!' && *line.at != '['))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(starts); i++)
		if (line.size >= strlen(starts[i]) &&
		    !strncasecmp(line.at, starts[i], strlen(starts[i])))
			return true;
	return false;
}

bool drop_subdomain_marks(struct text *rule)
{
	struct text name = *rule;

	if (text_drop_start(&name, "||")) {
		if (!text_drop_end(&name, "^") && !text_drop_end(&name, "^|"))
			return false;
	} else if (!text_drop_start(&name, ".") || !name.size || *name.at == '.') {
		return false;
	}
	*rule = name;
	return true;
}

/* Such as a.example,b.example##.banner, where tidy() would see a comment. */
static bool is_cosmetic(struct text line)
{
	const struct text sites = text_before(line, '#'), rest = text_after(line, sites.size);

	if (!sites.size || rest.size < 3 || !memchr("#@?$%", rest.at[1], 5) || rest.at[2] == ' ' ||
	    !memcmp(rest.at, "####", MIN(rest.size, 4)))
		return false;
	for (size_t i = 0; i < sites.size; i++) {
		const unsigned char c = sites.at[i];

		if (c < 0x80 && !isalnum(c) && !memchr(".-_,~*", c, 6))
			return false;
	}
	return true;
}

const char *check_adblock_rule(struct text line)
{
	struct text rule = start_of(line);

	if (text_drop_start(&rule, "@@"))
		return "an Adblock exception, and a table cannot let a name through";
	if (is_cosmetic(rule))
		return "a cosmetic Adblock rule, which hides a part of a page and blocks no name";
	if (!text_drop_start(&rule, "||"))
		return NULL;
	rule = text_before(rule, '#');
	if (text_has(rule, '$'))
		return "an Adblock rule with options, which blocks only some requests";
	if (!text_has(rule, '^') || text_has(rule, '/'))
		return "an Adblock rule for a part of a URL; only ||NAME^ blocks a whole name";
	return NULL;
}
