/* SPDX-License-Identifier: GPL-2.0 */
/* One page and then a stretch of memory, both from vmalloc, as readers map them. */
#ifndef OAH_MAPPING_H
#define OAH_MAPPING_H

#include <linux/types.h>

struct file;
struct oah_mapping;
struct vm_area_struct;

struct oah_mapping *oah_mapping_new(const void *first_page);
void oah_mapping_free(struct oah_mapping *m);
int oah_mapping_adopt(struct oah_mapping *m, struct file *file);
int oah_mapping_mmap(struct oah_mapping *m, struct vm_area_struct *vma);

void oah_mapping_suspend(struct oah_mapping *m);
void oah_mapping_show(struct oah_mapping *m, const void *memory, size_t bytes);
void oah_mapping_resume(struct oah_mapping *m);

#endif
