/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The kfuncs of oahash_bpf.ko, for BPF programs. oahash(4) describes them.
 * Include this after <bpf/bpf_helpers.h>.
 */
#ifndef _UAPI_LINUX_OAHASH_BPF_H
#define _UAPI_LINUX_OAHASH_BPF_H

/* A hold on a table. The table cannot be destroyed while a map keeps this. */
struct bpf_oahash {
};

/* For programs of type "syscall". Acquiring fails with NULL, and the kernel's log says why. */
struct bpf_oahash *bpf_oahash_acquire(const char *name, __u32 name__sz) __ksym;
void bpf_oahash_release(struct bpf_oahash *hold) __ksym;
__u64 bpf_oahash_handle(struct bpf_oahash *hold) __ksym;

/*
 * For XDP and tc programs. An @entry is a key. If the table has values, the value
 * follows it directly, though a lookup or a remove may leave that out. Each call
 * returns 1 if the key was found, removed or new, 0 if not, or a negative errno.
 */
int bpf_oahash_lookup(__u64 handle, void *entry, __u32 entry__sz) __ksym;
int bpf_oahash_add(__u64 handle, void *entry, __u32 entry__sz, __u64 ttl_ms) __ksym;
int bpf_oahash_remove(__u64 handle, void *entry, __u32 entry__sz) __ksym;
int bpf_oahash_incr(__u64 handle, void *entry, __u32 entry__sz, __u64 ttl_ms) __ksym;

/* The value of a map that keeps a table for as long as the map's programs are loaded. */
struct bpf_oahash_table {
	/* Clang 14 drops the tag from a pointer straight to a struct. The qualifier keeps it. */
	const struct bpf_oahash __attribute__((btf_type_tag("kptr"))) *hold;
	__u64 handle;
};

/* Makes @table refer to the table @name, and lets go of any before. Returns 0, or 1 on failure. */
static __always_inline int bpf_oahash_open(struct bpf_oahash_table *table, char *name, __u32 size)
{
	struct bpf_oahash *hold = bpf_oahash_acquire(name, size);

	if (!hold)
		return 1;
	table->handle = bpf_oahash_handle(hold);
	hold = bpf_kptr_xchg((void *)&table->hold, hold);
	if (hold)
		bpf_oahash_release(hold);
	return 0;
}

#endif /* _UAPI_LINUX_OAHASH_BPF_H */
