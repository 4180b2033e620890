// SPDX-License-Identifier: GPL-2.0
/*
 * The mappings are read-only, filled on fault, and VM_PFNMAP. So nobody can take a
 * reference to a page, and unmapping is all that it takes to get the memory back.
 * Wherever there is nothing to show, a reader gets the zero page.
 *
 * Readers can make an unmapping as slow as they like. So a fault never waits for
 * one. The unmapping waits for the faults that began before it.
 */
#include <linux/fs.h>
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/vmalloc.h>
#include <linux/wait.h>

#include "memory.h"

struct oah_mapping {
	const void *first_page;
	wait_queue_head_t faults_ended;

	/* Guards all that follows. It nests in a table's lock, so it holds off softirqs. */
	spinlock_t lock;
	/* All files share its address space, so that one call finds every reader. */
	struct inode *inode;
	const void *memory;
	unsigned long pages;
	/* The faults that have chosen a page and not yet mapped it, by the era they began in. */
	u32 faults[2];
	u32 era;	/* each unmapping starts the other one */
};

/* Returns NULL if memory is refused. */
struct oah_mapping *oah_mapping_new(const void *first_page)
{
	struct oah_mapping *m = kzalloc(sizeof(*m), GFP_KERNEL_ACCOUNT);

	if (m) {
		m->first_page = first_page;
		init_waitqueue_head(&m->faults_ended);
		spin_lock_init(&m->lock);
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
		spin_lock_bh(&m->lock);
		m->inode = inode;
		spin_unlock_bh(&m->lock);
	}
	file->f_mapping = m->inode->i_mapping;
	return 0;
}

static struct page *page_at(const struct oah_mapping *m, pgoff_t index)
{
	lockdep_assert_held(&m->lock);
	if (!index)
		return vmalloc_to_page(m->first_page);
	if (index > m->pages)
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
	struct page *page;
	vm_fault_t ret;
	u32 era;

	/* The reader's cgroup can stall the allocation of a page table, so that comes first. */
	if (apply_to_page_range(vma->vm_mm, vmf->address, PAGE_SIZE, leave_alone, NULL))
		return VM_FAULT_OOM;

	spin_lock_bh(&m->lock);
	page = page_at(m, vmf->pgoff);
	era = m->era;
	m->faults[era]++;
	spin_unlock_bh(&m->lock);

	ret = vmf_insert_pfn(vma, vmf->address, page_to_pfn(page));

	spin_lock_bh(&m->lock);
	if (!--m->faults[era] && era != m->era)
		wake_up(&m->faults_ended);
	spin_unlock_bh(&m->lock);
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

/*
 * Sets what later faults find. @memory starts a page. This does not sleep. Readers keep
 * the pages that they have, zero pages too, until the next oah_mapping_unmap().
 */
void oah_mapping_show(struct oah_mapping *m, const void *memory, size_t bytes)
{
	spin_lock_bh(&m->lock);
	m->memory = memory;
	m->pages = DIV_ROUND_UP(bytes, PAGE_SIZE);
	spin_unlock_bh(&m->lock);
}

static bool has_faults(struct oah_mapping *m, u32 era)
{
	bool any;

	spin_lock_bh(&m->lock);
	any = m->faults[era];
	spin_unlock_bh(&m->lock);
	return any;
}

/*
 * Takes from every reader what was shown before the last oah_mapping_show(), except
 * the first page. One caller at a time.
 */
void oah_mapping_unmap(struct oah_mapping *m)
{
	struct inode *inode;
	u32 ended;

	spin_lock_bh(&m->lock);
	inode = m->inode;
	ended = m->era;
	m->era = !ended;
	spin_unlock_bh(&m->lock);

	wait_event_idle(m->faults_ended, !has_faults(m, ended));
	if (inode)
		unmap_mapping_range(inode->i_mapping, PAGE_SIZE, 0, 1);
}
