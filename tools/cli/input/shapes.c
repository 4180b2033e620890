// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <strings.h>
#include <sys/param.h>

#include "adblock.h"
#include "base/macros.h"
#include "base/phrase.h"
#include "shapes.h"
#include "tidy.h"

/* As many as in "sha256", and one for a year. */
#define HEADER_DIGITS	4

#define FOREIGN(what)	"this looks like " what "; convert it to one key a line, as guide.md shows"

static const char zero_bytes[] =
	"zero bytes; UTF-16 needs a byte-order mark, and records that end in a zero need --zero";
static const char odd_ipset[] =
	"this looks like what ipset saves, but with exceptions, ports or several sets;"
	" convert it to one key a line";
static const char odd_p2p[] =
	"this looks like a P2P list with odd labels; sed 's/.*://' leaves only its ranges";

static const struct shape {
	const char *sentence;
	const char *patterns[6];
} shapes[] = {
	{ FOREIGN("an nftables set"),
	  { "table * {", "set * {", "elements = {*", "define * = {*", "add element *" } },
	{ FOREIGN("a DNS zone (RPZ)"),
	  { "$TTL *", "$ORIGIN *", "* IN SOA *", "@ SOA *", "* CNAME *" } },
	{ FOREIGN("dnsmasq's configuration"), { "address=/*", "local=/*", "server=/*" } },
	{ FOREIGN("Unbound's configuration"), { "server:", "local-zone: *", "local-data: *" } },
	{ FOREIGN("a regional registry's statistics"),
	  { "*|*|ipv[46]|*|*|*", "*|*|asn|*|*|*", "2*|*|*|*|*|*|[+-][0-9]*" } },
	{ FOREIGN("Tor's records of exit nodes"), { "ExitNode *", "ExitAddress *" } },
};

bool is_clearly_key(struct oahash_format format, struct text text)
{
	struct oahash_net nets[OAHASH_RANGE_NETS_MAX];

	if (is_text(format) || (format.type == OAHASH_TYPE_DOMAIN && !text_has(text, '.')))
		return false;
	if (format.type == OAHASH_TYPE_DOMAIN)
		drop_adblock_marks(&text);
	return parses_as(format, text) ||
	       (format.type == OAHASH_TYPE_NET &&
		oahash_range_from_text(text.at, text.size, nets, sizeof(nets), NULL) >= 0);
}

static bool divides_words(char c)
{
	return c && strchr(" \t\r\n,;|{}()\"'=", c);
}

static bool next_word(struct text *rest, struct text *word)
{
	while (rest->size && divides_words(*rest->at)) {
		/* After a space, a ; starts a comment. */
		if (text_drop_start(rest, " ;") || text_drop_start(rest, "\t;"))
			return false;
		*rest = text_after(*rest, 1);
	}
	*word = (struct text) { rest->at, 0 };
	while (word->size < rest->size && !divides_words(rest->at[word->size]))
		word->size++;
	*rest = text_after(*rest, word->size);
	return word->size && *word->at != '#';
}

static bool is_qualifier(struct text word)
{
	static const char *const words[] = {
		"allow", "accept", "permit", "whitelist", "allowlist", "domain-suffix",
	};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (word.size == strlen(words[i]) && !strncasecmp(word.at, words[i], word.size))
			return true;
	return false;
}

static bool is_dotted_quad(struct text word)
{
	uint32_t dots = 0;

	for (size_t i = 0; i < word.size; i++) {
		if (word.at[i] != '.' && !isdigit((unsigned char)word.at[i]))
			return false;
		dots += word.at[i] == '.';
	}
	return dots == 3;
}

struct census census_of(struct oahash_format key, struct text line)
{
	struct census census = {};
	struct text word;

	while (next_word(&line, &word)) {
		census.words++;
		census.qualified = census.qualified || is_qualifier(word);
		if (is_address(key) && is_dotted_quad(word)) {
			census.keys++;
			census.has_mask |= text_drop_start(&word, "255.") ||
					   text_drop_start(&word, "0.");
		} else {
			census.keys += is_clearly_key(is_address(key) ? NET_FORMAT : key,
						      trim(word));
		}
	}
	return census;
}

static bool matches(struct text line, const char *pattern)
{
	char start[200] = {};

	line = trim(line);
	for (size_t i = 0; i < MIN(line.size, sizeof(start) - 1); i++)
		start[i] = line.at[i] == '\t' ? ' ' : line.at[i];
	return !fnmatch(pattern, start, 0);
}

const char *foreign_shape(struct text line)
{
	for (const struct shape *shape = shapes; shape < shapes + ARRAY_SIZE(shapes); shape++)
		for (const char *const *pattern = shape->patterns; *pattern; pattern++)
			if (matches(line, *pattern))
				return shape->sentence;
	return NULL;
}

const char *check_exception(struct text line)
{
	if (memmem(line.at, line.size, "rpz-passthru", strlen("rpz-passthru")))
		return "the zone lets this name through (rpz-passthru), and does not list it";
	if (text_drop_start(&line, "add ") &&
	    memmem(line.at, line.size, " nomatch", strlen(" nomatch")))
		return "an exception of ipset's (nomatch), so it is no part of the list";
	return NULL;
}

static const char *find_leading_zero(struct text line)
{
	unsigned char key[OAHASH_KEY_SIZE_MAX];
	struct text word;

	while (next_word(&line, &word)) {
		const char *why = parse_as(NET_FORMAT, text_before(word, '-'), key);

		if (why && strstr(why, "leading zero"))
			return why;
	}
	return NULL;
}

const char *name_cause(const struct syntax *syntax, struct text line, const char *why)
{
	struct text start = trim(line);

	if (!syntax->zero && text_has(line, '\0'))
		return zero_bytes;
	if (is_text(syntax->key))
		return why;
	if (why && text_drop_start(&start, "<"))
		return phrase("%s; the file looks like a web page", why);
	return foreign_shape(line) ?: (is_address(syntax->key) ? find_leading_zero(line) : NULL) ?:
	       why;
}

bool looks_like_json(struct text start)
{
	start = trim(start);
	if (text_drop_start(&start, "{"))
		return trim(start).size && memchr("\"}", *trim(start).at, 2);
	return text_drop_start(&start, "[") && trim(start).size &&
	       memchr("\"{[]", *trim(start).at, 4);
}

static bool is_ipset_header(struct text line)
{
	return matches(line, "create * hash:*");
}

const char *awkward_shape(struct text line)
{
	if (is_ipset_header(line))
		return odd_ipset;
	return matches(line, "*:[0-9]*.*.*.*-[0-9]*.*.*.*[0-9]") ? odd_p2p : NULL;
}

bool could_be_header(struct text line)
{
	bool has_word = false;
	size_t digits = 0;

	if (is_ipset_header(line))
		return true;
	line = trim(line);
	for (size_t i = 0; i < line.size; i++) {
		const unsigned char c = line.at[i];
		const bool joins = i + 1 < line.size && line.at[i + 1] != ' ';

		digits = isdigit(c) ? digits + 1 : 0;
		if (digits > HEADER_DIGITS || (isdigit(c) && !i) || (iscntrl(c) && c != '\t') ||
		    (c && strchr("<>{}[!*^@", c)) || ((c == '.' || c == ':') && joins))
			return false;
		has_word = has_word || (isalpha(c) && !isxdigit(c)) || c & 0x80;
	}
	return has_word;
}

const char *check_zero_bytes(const struct syntax *syntax, struct text line)
{
	if (!is_text(syntax->key) || syntax->zero || syntax->literal || !line.size)
		return NULL;
	/* In UTF-16, one byte of every line end is zero. */
	return line.at[0] && line.at[line.size - 1] ? NULL : zero_bytes;
}

const char *check_first_domain(struct text key, uint64_t number)
{
	if (text_has(key, '.') || !could_be_header(key))
		return NULL;
	return phrase("a name with no dot; if it is a header row, use --skip %" PRIu64 ", and if not, end it with a dot",
		      number);
}
