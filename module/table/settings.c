// SPDX-License-Identifier: GPL-2.0
#include "account.h"
#include "settings.h"
#include "sizing.h"

static int check_keyed(const struct oahash_params *p)
{
	if (p->slots || p->step || (p->flags & OAHASH_TABLE_EVICT && !p->max_keys))
		return -EINVAL;
	if (p->flags & OAHASH_TABLE_NETWORKS && p->key_size != sizeof(struct oahash_net))
		return -EINVAL;
	return 0;
}

static int check_mod(const struct oahash_params *p)
{
	if (p->key_size != sizeof(s64) || p->size_hint || p->ttl_ms || p->flags)
		return -EINVAL;
	return p->slots < OAHASH_MOD_SLOTS_MIN || p->slots > OAHASH_MOD_SLOTS_MAX ? -ERANGE : 0;
}

int oah_settings_check(const struct oahash_params *p)
{
	const u64 known = OAHASH_TABLE_EVICT | OAHASH_TABLE_NETWORKS | OAHASH_TABLE_MAPPABLE;

	if (p->flags & ~known || memchr_inv(p->reserved, 0, sizeof(p->reserved)))
		return -EINVAL;
	if (!p->key_size || p->key_size > OAHASH_KEY_SIZE_MAX ||
	    p->value_size > OAHASH_VALUE_SIZE_MAX || p->max_keys > OAHASH_KEYS_MAX ||
	    p->size_hint > OAHASH_KEYS_MAX || !oah_ttl_is_valid(p->ttl_ms))
		return -ERANGE;
	if (p->hash == OAHASH_HASH_KEYED)
		return check_keyed(p);
	return p->hash == OAHASH_HASH_MOD ? check_mod(p) : -EINVAL;
}

static struct oah_settings settings_of(const struct oah_table *t, const struct oahash_params *p)
{
	struct oah_settings s = {
		.max_keys = p->max_keys,
		.size_hint = p->size_hint,
		.ttl_ms = p->ttl_ms,
		.evicts = p->flags & OAHASH_TABLE_EVICT,
		.cap = p->max_keys ?: OAHASH_KEYS_MAX,
	};

	if (p->slots) {
		s.cap = min_t(u32, s.cap, p->slots - 1);
		s.min_slots = p->slots;
	} else {
		s.min_slots = oah_store_size_for_hint(t, min_t(u32, p->size_hint, s.cap));
	}
	return s;
}

/* Sets the shape and the settings of a new table from @p, which has been checked. */
void oah_settings_init(struct oah_table *t, const struct oahash_params *p)
{
	t->shape = (struct oah_shape) {
		.key_size = p->key_size,
		.value_size = p->value_size,
		.key_type = p->key_type,
		.value_type = p->value_type,
		.expires = p->ttl_ms != 0,
		.networks = !!(p->flags & OAHASH_TABLE_NETWORKS),
		.mappable = !!(p->flags & OAHASH_TABLE_MAPPABLE),
		.mod_slots = p->slots,
		.mod_step = p->step,
	};
	t->layout = oah_layout(p->key_size, p->value_size, t->shape.expires);
	t->settings = settings_of(t, p);
}

struct oahash_params oah_settings_describe(const struct oah_table *t)
{
	lockdep_assert_held(&t->lock);
	return (struct oahash_params) {
		.key_size = t->shape.key_size,
		.value_size = t->shape.value_size,
		.key_type = t->shape.key_type,
		.value_type = t->shape.value_type,
		.hash = t->shape.mod_slots ? OAHASH_HASH_MOD : OAHASH_HASH_KEYED,
		.max_keys = t->settings.max_keys,
		.size_hint = t->settings.size_hint,
		.ttl_ms = t->settings.ttl_ms,
		.slots = t->shape.mod_slots,
		.step = t->shape.mod_step,
		.flags = (t->settings.evicts ? OAHASH_TABLE_EVICT : 0) |
			 (t->shape.networks ? OAHASH_TABLE_NETWORKS : 0) |
			 (t->shape.mappable ? OAHASH_TABLE_MAPPABLE : 0),
	};
}

static struct oahash_params altered(struct oahash_params p, const struct oahash_alter *alter)
{
	if (alter->changes & OAHASH_ALTER_MAX_KEYS)
		p.max_keys = alter->max_keys;
	if (alter->changes & OAHASH_ALTER_SIZE_HINT)
		p.size_hint = alter->size_hint;
	if (alter->changes & OAHASH_ALTER_TTL)
		p.ttl_ms = alter->ttl_ms;
	if (alter->changes & OAHASH_ALTER_EVICT)
		p.flags = (p.flags & ~OAHASH_TABLE_EVICT) | (alter->evict ? OAHASH_TABLE_EVICT : 0);
	return p;
}

static int alter_locked(struct oah_table *t, const struct oahash_alter *alter,
			struct oah_account *heir)
{
	const struct oahash_params p = altered(oah_settings_describe(t), alter);
	struct oah_settings s;
	u64 growth = 0;
	int err;

	/* Expiry is part of the slots' layout. */
	if (!p.ttl_ms != !t->shape.expires || (p.slots && p.size_hint))
		return -EOPNOTSUPP;
	err = oah_settings_check(&p);
	if (err)
		return err;
	s = settings_of(t, &p);
	if (t->count > s.cap)
		return -ENOSPC;

	/* The worker allocates for a new hint later. A user's limit can be foreseen now. */
	if (s.min_slots > max(t->settings.min_slots, t->store->array.size))
		growth = oah_store_cost(t, s.min_slots);
	err = oah_account_hand_over(t->account, heir ?: t->account, growth);
	if (err)
		return err;
	t->settings = s;
	t->reserved.slots = min(t->reserved.slots, oah_store_size_for(t, s.cap, OAH_LOAD_GROW));
	oah_sizing_review(t);
	return 0;
}

/**
 * oah_table_alter() - change settings and the paying user, all or none
 * @t: the table
 * @alter: the changes; its name and access are not looked at
 * @heir: NULL, or an empty account of the user who is to pay. It is left with
 *	the former user, for the caller to close.
 *
 * Return: 0 or an error. -ENOSPC may be due to expired keys that are not swept yet.
 */
int oah_table_alter(struct oah_table *t, const struct oahash_alter *alter, struct oah_account *heir)
{
	int err;

	if (!oah_table_lock(t))
		return -EIDRM;
	err = alter_locked(t, alter, heir);
	oah_table_unlock(t);
	return err;
}
