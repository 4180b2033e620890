/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's side of <linux/oahash_bpf.h>. Only BPF programs call these. */
#ifndef OAH_KFUNCS_H
#define OAH_KFUNCS_H

#include <linux/types.h>

struct bpf_oahash;

struct bpf_oahash *bpf_oahash_acquire(const char *name, u32 name__sz);
void bpf_oahash_release(struct bpf_oahash *pin);
void bpf_oahash_release_dtor(void *pin);
u64 bpf_oahash_handle(struct bpf_oahash *pin);
int bpf_oahash_lookup(u64 handle, void *entry, u32 entry__sz);
int bpf_oahash_add(u64 handle, void *entry, u32 entry__sz, u64 ttl_ms);
int bpf_oahash_remove(u64 handle, void *entry, u32 entry__sz);
int bpf_oahash_incr(u64 handle, void *entry, u32 entry__sz, u64 ttl_ms);

#endif
