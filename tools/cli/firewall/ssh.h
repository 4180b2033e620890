/* SPDX-License-Identifier: GPL-2.0 */
/* The SSH connection over which the command was typed. */
#ifndef SSH_H
#define SSH_H

#include <linux/netfilter/oahash_nf.h>

/* Returns the address, as a phrase, by which @settings would cut the connection off; or NULL. */
const char *ssh_cut_off_by(const struct oahash_attachment *settings);

#endif
