/* SPDX-License-Identifier: GPL-2.0 */
/* A table's descriptor. */
#ifndef OAH_TABLE_FILE_H
#define OAH_TABLE_FILE_H

#include "registry/registry.h"

struct file *oah_table_file_new(struct oah_record *record, bool write);
struct file *oah_table_file_get_writable(int fd);

#endif
