// SPDX-License-Identifier: GPL-2.0
#include <strings.h>

#include "base/macros.h"
#include "base/types.h"
#include "columns.h"
#include "hosts.h"

static const char *const usual_hosts[] = {
	"localhost", "localhost.localdomain", "localhost4", "localhost4.localdomain4",
	"localhost6", "localhost6.localdomain6", "local", "broadcasthost", "ip6-localhost",
	"ip6-loopback", "ip6-localnet", "ip6-mcastprefix", "ip6-allnodes", "ip6-allrouters",
	"ip6-allhosts", "0.0.0.0",
};

bool drop_hosts_address(struct text *line)
{
	struct splitter words = { .rest = *line };
	struct text address;

	if (!next_column(&words, &address) || !words.rest.size)
		return false;
	/* macOS adds a zone to one address, and some lists shorten 0.0.0.0 to 0. */
	if (!text_is(address, "0") && !parses_as(IP_FORMAT, text_before(address, '%')))
		return false;
	*line = words.rest;
	return true;
}

bool is_usual_host(struct text name)
{
	text_drop_end(&name, ".");
	for (size_t i = 0; i < ARRAY_SIZE(usual_hosts); i++)
		if (name.size == strlen(usual_hosts[i]) &&
		    !strncasecmp(name.at, usual_hosts[i], name.size))
			return true;
	return false;
}
