/* SPDX-License-Identifier: GPL-2.0 */
/* Attachments as stat and list show them. */
#ifndef REPORT_H
#define REPORT_H

#include <json-c/json.h>

/* If @table, a table's description, counts any attachments, this adds the array "attached". */
void describe_attachments(json_object *table);
/* These take such a description. */
void print_attachment_counts(json_object *table);
/* As a phrase, for the end of a line: " (attached: drop,mark)". It is empty if nothing is attached. */
const char *attachment_summary(json_object *table);

/* One a line, as 'oahash attach' takes them. */
void print_attachments(void);

#endif
