// SPDX-License-Identifier: GPL-2.0
/* A table as a whole: its creation and its end, clear, swap and info. */
#include <linux/random.h>
#include <linux/slab.h>

#include "account.h"
#include "expiry.h"
#include "mod_hash.h"
#include "resize.h"
#include "storage.h"
#include "table.h"
#include "upkeep.h"

#define EARLIEST_BYTES	(OAH_REGIONS * sizeof(u64))

static int check_params(const struct oahash_params *p)
{
	if (p->flags || memchr_inv(p->reserved, 0, sizeof(p->reserved)))
		return -EINVAL;
	if (!p->key_size || p->key_size > OAHASH_KEY_SIZE_MAX ||
	    p->value_size > OAHASH_VALUE_SIZE_MAX || p->max_keys > OAHASH_KEYS_MAX ||
	    p->size_hint > OAHASH_KEYS_MAX || !oah_ttl_is_valid(p->ttl_ms))
		return -ERANGE;

	switch (p->hash) {
	case OAHASH_HASH_KEYED:
		return p->slots || p->step ? -EINVAL : 0;
	case OAHASH_HASH_MOD:
		if (p->key_size != sizeof(s64) || p->size_hint || p->ttl_ms)
			return -EINVAL;
		if (p->slots < OAHASH_MOD_SLOTS_MIN || p->slots > OAHASH_MOD_SLOTS_MAX)
			return -ERANGE;
		return 0;
	default:
		return -EINVAL;
	}
}

static int init_contents(struct oah_table *t, const struct oahash_params *p)
{
	struct oah_contents *c = &t->c;
	int err;

	c->max_keys = p->max_keys;
	c->size_hint = p->size_hint;
	c->ttl_ms = p->ttl_ms;
	c->cap = p->max_keys ?: OAHASH_KEYS_MAX;
	if (p->slots) {
		err = oah_mod_invert_step(p->slots, p->step);
		if (err < 0)
			return err;
		t->step_inverse = err;
		c->cap = min_t(u32, c->cap, p->slots - 1);
		c->min_slots = p->slots;
	} else {
		c->min_slots = oah_slots_for(t->layout, min_t(u32, p->size_hint, c->cap));
	}

	/* Early in boot, the seed could otherwise be guessed. */
	err = get_random_bytes_wait(&c->seed, sizeof(c->seed));
	if (err)
		return err;

	if (t->layout.expires) {
		u64 *earliest = oah_account_alloc(t->account, EARLIEST_BYTES, false);

		if (IS_ERR(earliest))
			return PTR_ERR(earliest);
		c->earliest = earliest;
		oah_expiry_reset(t);
	}

	err = oah_array_alloc(t, &c->array, c->min_slots, false);
	if (!err)
		oah_resize_set_marks(t);
	return err;
}

/**
 * oah_table_create() - make an empty table
 * @params: as they came from userspace
 * @account: pays for the table; it is taken over, and closed on failure
 *
 * Return: the table or an ERR_PTR().
 */
struct oah_table *oah_table_create(const struct oahash_params *params, struct oah_account *account)
{
	int err = check_params(params);
	struct oah_table *t = err ? NULL : kzalloc(sizeof(*t), OAH_GFP);

	if (!t) {
		oah_account_retire(account);
		oah_account_close(account);
		return ERR_PTR(err ?: -ENOMEM);
	}
	t->shape = (struct oah_shape) {
		.key_size = params->key_size,
		.value_size = params->value_size,
		.key_type = params->key_type,
		.value_type = params->value_type,
		.expires = params->ttl_ms != 0,
		.mod_slots = params->slots,
		.mod_step = params->step,
	};
	t->layout = oah_layout(params->key_size, params->value_size, t->shape.expires);
	mutex_init(&t->upkeep);
	INIT_DELAYED_WORK(&t->work, oah_upkeep_work);
	spin_lock_init(&t->lock);
	seqcount_spinlock_init(&t->changes, &t->lock);
	t->account = account;

	err = init_contents(t, params);
	if (err) {
		oah_table_free(t);
		return ERR_PTR(err);
	}
	return t;
}

/* Frees the keys at once. Operations in flight, and all later ones, get -EIDRM. */
void oah_table_revoke(struct oah_table *t)
{
	struct oah_contents *c = &t->c;

	if (!oah_table_lock(t))
		return;
	t->revoked = true;
	oah_table_unlock(t);

	/* Nobody gets the lock any more, so nobody else changes these. */
	oah_array_free(t, &c->array);
	oah_array_free(t, &c->next);
	if (c->earliest)
		oah_account_free(t->account, c->earliest, EARLIEST_BYTES);
	oah_account_retire(t->account);
}

/* The caller is the table's last user. */
void oah_table_free(struct oah_table *t)
{
	/* Revoking stops the worker at its next step, and from queueing itself again. */
	oah_table_revoke(t);
	cancel_delayed_work_sync(&t->work);
	oah_account_close(t->account);
	mutex_destroy(&t->upkeep);
	kfree(t);
}

const struct oah_shape *oah_table_shape(const struct oah_table *t)
{
	return &t->shape;
}

static u64 arrays_cost(const struct oah_table *t)
{
	return oah_array_cost(t, &t->c.array) + oah_array_cost(t, &t->c.next);
}

static struct oahash_params current_params(const struct oah_table *t)
{
	const struct oah_contents *c = &t->c;

	return (struct oahash_params) {
		.key_size = t->shape.key_size,
		.value_size = t->shape.value_size,
		.key_type = t->shape.key_type,
		.value_type = t->shape.value_type,
		.hash = t->shape.mod_slots ? OAHASH_HASH_MOD : OAHASH_HASH_KEYED,
		.max_keys = c->max_keys,
		.size_hint = c->size_hint,
		.ttl_ms = c->ttl_ms,
		.slots = t->shape.mod_slots,
		.step = t->shape.mod_step,
	};
}

static void fill_info(const struct oah_table *t, struct oahash_info *info)
{
	const struct oah_contents *c = &t->c;

	info->params = current_params(t);
	info->keys = c->count;
	info->slots = c->next.size ?: c->array.size;
	info->bytes = oah_account_cost(sizeof(*t)) + arrays_cost(t) +
		      (c->earliest ? EARLIEST_BYTES : 0);
	info->resizes = c->resizes;
	info->flags = c->next.base ? OAHASH_INFO_RESIZING : 0;
}

/* Unlike oah_table_info(), this never has to sweep. */
int oah_table_params(struct oah_table *t, struct oahash_params *params)
{
	if (!oah_table_lock(t))
		return -EIDRM;
	*params = current_params(t);
	oah_table_unlock(t);
	return 0;
}

/* Fills in all of @info but the name and the access. Expired keys are not counted. */
int oah_table_info(struct oah_table *t, struct oahash_info *info)
{
	bool expired;
	int err;

	if (!oah_table_lock(t))
		return -EIDRM;
	expired = oah_expiry_earliest(t) < oah_now(t->layout);
	fill_info(t, info);
	oah_table_unlock(t);
	if (!expired)
		return 0;

	err = mutex_lock_killable(&t->upkeep);
	if (err)
		return err;
	err = oah_expiry_sweep(t);
	if (!err && oah_table_lock(t)) {
		fill_info(t, info);
		oah_table_unlock(t);
	} else if (!err) {
		err = -EIDRM;
	}
	mutex_unlock(&t->upkeep);
	return err;
}

/* Atomic, and with no work under the lock: an empty array takes over. */
int oah_table_clear(struct oah_table *t)
{
	struct oah_array array = {}, next = {};
	struct oah_contents *c = &t->c;
	int err = mutex_lock_killable(&t->upkeep);

	if (err)
		return err;
	/* A revoked table has no array left to make up for the overdraft. */
	if (oah_table_lock(t)) {
		oah_table_unlock(t);
		err = oah_array_alloc(t, &array, c->min_slots, true);
	}
	if (!err && oah_table_lock(t)) {
		swap(c->array, array);
		swap(c->next, next);
		c->boundary = 0;
		c->count = 0;
		oah_expiry_reset(t);
		oah_resize_set_marks(t);
		oah_table_unlock(t);
	} else if (!err) {
		err = -EIDRM;
	}
	oah_array_free(t, &array);
	oah_array_free(t, &next);
	mutex_unlock(&t->upkeep);
	return err;
}

static bool same_settings(const struct oah_contents *a, const struct oah_contents *b)
{
	return a->max_keys == b->max_keys && a->size_hint == b->size_hint && a->ttl_ms == b->ttl_ms;
}

static int swap_contents(struct oah_table *a, struct oah_table *b, bool may_change_settings)
{
	int err;

	spin_lock(&a->lock);
	spin_lock_nested(&b->lock, SINGLE_DEPTH_NESTING);
	if (a->revoked || b->revoked)
		err = -EIDRM;
	else if (!may_change_settings && !same_settings(&a->c, &b->c))
		err = -EPERM;
	else
		err = oah_account_exchange(a->account, arrays_cost(a), b->account, arrays_cost(b));
	if (!err) {
		write_seqcount_begin(&a->changes);
		write_seqcount_begin_nested(&b->changes, SINGLE_DEPTH_NESTING);
		swap(a->c, b->c);
		write_seqcount_end(&b->changes);
		write_seqcount_end(&a->changes);
		a->swaps++;
		b->swaps++;
		/* Any upkeep that was pending is now the other table's. */
		oah_upkeep_schedule(a);
		oah_upkeep_schedule(b);
	}
	spin_unlock(&b->lock);
	spin_unlock(&a->lock);
	return err;
}

/* Exchanges the keys, and with them the cap, the hint and the default lifetime. */
int oah_table_swap(struct oah_table *a, struct oah_table *b, bool may_change_settings)
{
	int err;

	if (a == b)
		return -EINVAL;
	if (memcmp(&a->shape, &b->shape, sizeof(a->shape)))
		return -EXDEV;
	if (a > b)
		swap(a, b);

	err = mutex_lock_killable(&a->upkeep);
	if (err)
		return err;
	err = mutex_lock_killable_nested(&b->upkeep, SINGLE_DEPTH_NESTING);
	if (!err) {
		err = swap_contents(a, b, may_change_settings);
		mutex_unlock(&b->upkeep);
	}
	mutex_unlock(&a->upkeep);
	return err;
}
