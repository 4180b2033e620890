// SPDX-License-Identifier: GPL-2.0
/*
 * The mappings are read-only, filled on fault, and VM_PFNMAP. So nobody can take a
 * reference to a page, and unmapping is all that it takes to get the memory back.
 * Wherever there is nothing to show, a reader gets the zero page.
 */
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/rwsem.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "memory.h"

struct oah_mapping {
	const void *first_page;
	/* All files share its address space, so that one call finds every reader. */
	struct inode *inode;
	/* A fault holds it for reading, from choosing a page until that is in the page table. */
	struct rw_semaphore faults;
	const void *memory;
	unsigned long pages;
};

/* Returns NULL if memory is refused. */
struct oah_mapping *oah_mapping_new(const void *first_page)
{
	struct oah_mapping *m = kzalloc(sizeof(*m), GFP_KERNEL_ACCOUNT);

	if (m) {
		m->first_page = first_page;
		init_rwsem(&m->faults);
	}
	return m;
}

void oah_mapping_free(struct oah_mapping *m)
{
	iput(m->inode);
	kfree(m);
}

/* For each new file, before it is installed. The first is adopted before any other exists. */
int oah_mapping_adopt(struct oah_mapping *m, struct file *file)
{
	if (!m->inode) {
		struct inode *inode = alloc_anon_inode(file_inode(file)->i_sb);

		if (IS_ERR(inode))
			return PTR_ERR(inode);
		down_write(&m->faults);
		m->inode = inode;
		up_write(&m->faults);
	}
	file->f_mapping = m->inode->i_mapping;
	return 0;
}

static struct page *page_at(const struct oah_mapping *m, pgoff_t index)
{
	if (!index)
		return vmalloc_to_page(m->first_page);
	if (index > READ_ONCE(m->pages))
		return ZERO_PAGE(0);
	return vmalloc_to_page(m->memory + (index - 1) * PAGE_SIZE);
}

static int leave_alone(pte_t *pte, unsigned long address, void *data)
{
	return 0;
}

static vm_fault_t fault(struct vm_fault *vmf)
{
	struct vm_area_struct *vma = vmf->vma;
	struct oah_mapping *m = vma->vm_private_data;
	vm_fault_t ret;

	/* The reader's cgroup can stall the allocation of a page table, so that comes first. */
	if (apply_to_page_range(vma->vm_mm, vmf->address, PAGE_SIZE, leave_alone, NULL))
		return VM_FAULT_OOM;
	if (down_read_killable(&m->faults))
		return VM_FAULT_SIGBUS;
	ret = vmf_insert_pfn(vma, vmf->address, page_to_pfn(page_at(m, vmf->pgoff)));
	up_read(&m->faults);
	return ret;
}

static const struct vm_operations_struct vm_ops = { .fault = fault };

/* The area's file keeps @m alive. */
int oah_mapping_mmap(struct oah_mapping *m, struct vm_area_struct *vma)
{
	if (vma->vm_flags & (VM_WRITE | VM_EXEC))
		return -EACCES;
	/* A private mapping could be made writable, and copied on write. */
	if (!(vma->vm_flags & VM_MAYSHARE))
		return -EINVAL;
	vm_flags_mod(vma, VM_PFNMAP | VM_IO | VM_DONTEXPAND | VM_DONTDUMP,
		     VM_MAYWRITE | VM_MAYEXEC);
	vma->vm_private_data = m;
	vma->vm_ops = &vm_ops;
	return 0;
}

/* Unmaps all but the first page from every reader, and holds off faults until the resume. */
void oah_mapping_suspend(struct oah_mapping *m)
{
	down_write(&m->faults);
	if (m->inode)
		unmap_mapping_range(m->inode->i_mapping, PAGE_SIZE, 0, 1);
}

/*
 * Sets what later faults find. @memory starts a page. Showing nothing is possible at any
 * time, and does not sleep, but pages stay mapped until the next suspend. Showing anything
 * else needs a mapping that is suspended.
 */
void oah_mapping_show(struct oah_mapping *m, const void *memory, size_t bytes)
{
	if (bytes)
		m->memory = memory;
	WRITE_ONCE(m->pages, DIV_ROUND_UP(bytes, PAGE_SIZE));
}

void oah_mapping_resume(struct oah_mapping *m)
{
	up_write(&m->faults);
}
