// SPDX-License-Identifier: GPL-2.0
/* Names, lifetimes, owners and modes. */
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/utsname.h>

#include "users.h"

SUITE(access)

static int open_named(const char *name, bool write)
{
	return oahash_open(dev, named(name), write ? OAHASH_OPEN_WRITE : 0);
}

static int create_for_team(const char *name, uint32_t mode)
{
	const struct oahash_access access = { OAHASH_SET_UID | OAHASH_SET_GID, mode, OWNER, TEAM };

	return oahash_create(dev, named(name), PARAMS(8), &access);
}

static int error_of(int fd)
{
	return fd < 0 ? fd : 0;
}

TEST_F(access, names)
{
	static const char *const bad[] = { "", ".a", "-a", "a b", "a/b", "a\n", "\xc3\xa9", "a=b" };
	char longest[OAHASH_NAME_SIZE + 1] = {};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		ASSERT_EQ(-EINVAL, oahash_create(dev, bad[i], PARAMS(8), NULL));
		ASSERT_EQ(-EINVAL, oahash_open(dev, bad[i], 0));
		ASSERT_EQ(-EINVAL, oahash_destroy(dev, bad[i]));
	}
	memset(longest, 'x', OAHASH_NAME_SIZE);
	memcpy(longest, prefix, strlen(prefix));
	ASSERT_EQ(-EINVAL, oahash_create(dev, longest, PARAMS(8), NULL));
	longest[OAHASH_NAME_SIZE - 1] = '\0';
	ASSERT_LE(0, oahash_create(dev, longest, PARAMS(8), NULL));
	ASSERT_LE(0, create_named("Az09_.-", 0600));
	ASSERT_EQ(-EEXIST, create_named("Az09_.-", 0600));
	ASSERT_EQ(-ENOENT, open_named("az09_.-", false));
}

TEST_F(access, list_is_in_order_of_names)
{
	struct oahash_info info;
	char name[4];

	for (int i = 0; i < 50; i++) {
		sprintf(name, "%02d", i * 7 % 50);
		close(create_named(name, 0600));
	}
	strcpy(info.name, prefix);
	for (int i = 0; i < 50; i++) {
		sprintf(name, "%02d", i);
		ASSERT_EQ(1, oahash_list(dev, info.name, &info));
		ASSERT_STREQ(named(name), info.name);
	}
	ASSERT_EQ(0, oahash_list(dev, "~", &info));
}

TEST_F(access, a_named_table_lives_until_it_is_destroyed)
{
	const struct oahash_usage before = usage_now();
	int table = create_named("t", 0600);

	ASSERT_EQ(1000, ADD(table, 0, 1000));
	close(table);
	table = open_named("t", true);
	ASSERT_EQ(1000, LOOKUP(table, 0, 1000));

	settled(table);
	ASSERT_EQ(0, oahash_destroy(dev, named("t")));
	ASSERT_EQ(before.bytes, usage_now().bytes);
	ASSERT_EQ(-EIDRM, LOOKUP(table, 0, 1));
	ASSERT_EQ(-EIDRM, oahash_clear(table));
	ASSERT_EQ(-EEXIST, oahash_link(dev, table, named("t"), NULL));
	ASSERT_EQ(-ENOENT, oahash_destroy(dev, named("t")));
	ASSERT_EQ(before.tables, usage_now().tables);
}

TEST_F(access, an_anonymous_table_lives_as_long_as_its_descriptor)
{
	const struct oahash_usage before = usage_now();
	int table = SET();

	AS_USER(STRANGER) {
		ASSERT_EQ(1000, ADD(table, 0, 1000));
		ASSERT_EQ(0, usage_now().bytes);
		ASSERT_EQ(-EPERM, oahash_link(dev, table, named("t"), NULL));
	}
	ASSERT_EQ(1000, LOOKUP(table, 0, 1000));
	ASSERT_GT(usage_now().bytes, before.bytes + 10000);
	settled(table);
	close(table);
	ASSERT_EQ(before.bytes, usage_now().bytes);
	ASSERT_EQ(before.tables, usage_now().tables);
}

TEST_F(access, link_names_a_table_once)
{
	int table = SET();

	close(create_named("taken", 0600));
	ASSERT_EQ(5, ADD(table, 0, 5));
	ASSERT_EQ(-EEXIST, oahash_link(dev, table, named("taken"), NULL));
	ASSERT_EQ(0, oahash_link(dev, table, named("t"), NULL));
	ASSERT_EQ(-EEXIST, oahash_link(dev, table, named("again"), NULL));
	close(table);
	ASSERT_EQ(5, LOOKUP(open_named("t", false), 0, 5));
}

TEST_F(access, a_create_with_no_descriptor_to_spare_leaves_no_name)
{
	ASSERT_EQ(0, setrlimit(RLIMIT_NOFILE, &(struct rlimit) {}));
	ASSERT_EQ(-EMFILE, create_named("t", 0600));
	ASSERT_EQ(-ENOENT, oahash_destroy(dev, named("t")));
}

TEST_F(access, modes_are_honoured)
{
	static const uint32_t modes[] = { 0600, 0640, 0664, 0666, 0466, 0606, 0222, 0 };

	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		close(create_for_team("t", modes[i]));
		for (int user = OWNER; user <= STRANGER; user++) {
			const uint32_t bits = modes[i] >> 3 * (STRANGER - user) & 6;
			struct oahash_info info;

			AS_USER(user) {
				ASSERT_EQ(bits & 4 ? 0 : -EACCES, error_of(open_named("t", false)));
				ASSERT_EQ(bits == 6 ? 0 : -EACCES, error_of(open_named("t", true)));
				ASSERT_EQ(1, oahash_list(dev, prefix, &info));
				ASSERT_EQ(bits & 4 ? 0 : OAHASH_INFO_UNREADABLE, info.flags);
				ASSERT_EQ(bits & 4 ? 16 : 0, info.slots);
			}
		}
		ASSERT_LE(0, open_named("t", true));
		ASSERT_EQ(0, oahash_destroy(dev, named("t")));
	}
}

TEST_F(access, a_read_only_descriptor_changes_nothing)
{
	const many_fn writes[] = {
		oahash_add_many, oahash_remove_many, oahash_put_many, oahash_incr_many,
	};
	const int read_only_dev = open(OAHASH_DEVICE, O_RDONLY);

	ASSERT_EQ(3, ADD(create_for_team("t", 0644), 0, 3));
	AS_USER(MEMBER) {
		int table = open_named("t", false), own = SET();

		for (size_t i = 0; i < ARRAY_SIZE(writes); i++)
			ASSERT_EQ(-EBADF, on_range(writes[i], table, 0, 9));
		ASSERT_EQ(-EBADF, oahash_add(table, KEY(9), NULL, NULL, 0));
		ASSERT_EQ(-EBADF, oahash_put(table, KEY(9), NULL, 0, 0));
		ASSERT_EQ(-EBADF, oahash_incr(table, KEY(9), 1, NULL, 0));
		ASSERT_EQ(-EBADF, oahash_remove(table, KEY(0), NULL));
		ASSERT_EQ(-EBADF, oahash_clear(table));
		ASSERT_EQ(-EBADF, RESERVE(table, 1000));
		ASSERT_EQ(-EBADF, oahash_swap(table, own));
		ASSERT_EQ(-EBADF, oahash_swap(own, table));
		ASSERT_EQ(-EBADF, oahash_link(dev, table, named("mine"), NULL));
		fcntl(table, F_SETFL, O_RDWR);
		ASSERT_EQ(-EBADF, oahash_clear(table));
		ASSERT_EQ(3, LOOKUP(table, 0, 10));
	}
	ASSERT_EQ(-EBADF, oahash_create(read_only_dev, NULL, PARAMS(8), NULL));
	ASSERT_EQ(-EBADF, oahash_open(read_only_dev, named("t"), OAHASH_OPEN_WRITE));
	ASSERT_EQ(-EBADF, oahash_destroy(read_only_dev, named("t")));
	ASSERT_EQ(-EBADF, oahash_link(read_only_dev, SET(), named("linked"), NULL));
	ASSERT_EQ(-EBADF, CALL(read_only_dev, OAHASH_IOC_ALTER, &(struct oahash_alter) {}));
	ASSERT_EQ(-EBADF, CALL(read_only_dev, OAHASH_IOC_RENAME, &(struct oahash_rename) {}));
	ASSERT_LE(0, oahash_open(read_only_dev, named("t"), 0));
}

TEST_F(access, a_writer_swaps_in_keys_but_no_settings_and_takes_no_quota)
{
	AS_USER(OWNER) {
		ASSERT_LE(0, oahash_create(dev, named("t"), PARAMS(8, .max_keys = 9000),
					   &(struct oahash_access) { .mode = 0666 }));
	}
	AS_USER(MEMBER) {
		int table = open_named("t", true), next = SET(.max_keys = 9000);

		ASSERT_EQ(-EPERM, oahash_swap(table, SET()));
		ASSERT_EQ(-EPERM, oahash_swap(SET(), table));
		ASSERT_EQ(5000, ADD(next, 0, 5000));
		ASSERT_EQ(0, oahash_swap(table, next));
		ASSERT_LT(usage_now().bytes, 4000);
	}
	AS_USER(OWNER) {
		ASSERT_GT(usage_now().bytes, 50000);
		ASSERT_EQ(0, oahash_swap(open_named("t", true), SET()));
	}
}

TEST_F(access, only_the_owner_or_an_administrator_destroys)
{
	close(create_for_team("a", 0666));
	close(create_for_team("b", 0));
	AS_USER(MEMBER) {
		ASSERT_EQ(-EPERM, oahash_destroy(dev, named("a")));
	}
	AS_USER(OWNER) {
		ASSERT_EQ(0, oahash_destroy(dev, named("b")));
	}
	ASSERT_EQ(0, oahash_destroy(dev, named("a")));
}

TEST_F(access, only_an_administrator_gives_tables_away_or_makes_mod_tables)
{
	AS_USER(MEMBER) {
		ASSERT_EQ(-EPERM, create_for_team("t", 0600));
		ASSERT_EQ(-EPERM, MOD(8, 1));
	}
	AS_USER(STRANGER) {
		ASSERT_EQ(-EPERM,
			  oahash_create(dev, named("t"), PARAMS(8),
					&(struct oahash_access){ OAHASH_SET_GID, .gid = TEAM }));
	}
	AS_USER(OWNER) {
		ASSERT_EQ(TEAM, info_of(create_for_team("t", 0600)).access.gid);
	}
}

TEST_F(access, root_in_a_user_namespace_gains_nothing)
{
	close(create_named("roots", 0660));
	close(create_for_team("teams", 0660));
	AS_USER(STRANGER) {
		ASSERT_TRUE(become_root_in_a_namespace());
		ASSERT_EQ(-EACCES, open_named("roots", false));
		ASSERT_EQ(-EACCES, open_named("teams", false));
		ASSERT_EQ(-EPERM, oahash_destroy(dev, named("roots")));
		ASSERT_EQ(-EPERM, MOD(8, 1));
		ASSERT_EQ(0, info_of(create_named("own", 0600)).access.uid);
	}
	ASSERT_EQ(STRANGER, info_of(open_named("own", false)).access.uid);
}

TEST_F(access, the_owner_is_told_rightly_in_a_user_namespace)
{
	const struct oahash_access open = { .mode = 0666 };
	const char *difference;

	close(create_named("roots", 0666));
	AS_USER(STRANGER)
		ASSERT_LE(0, create_named("strangers", 0666));
	AS_USER(OWNER) {
		char map[32];

		/* Every owner without an ID here now reads as the caller. */
		sprintf(map, "65534 %u 1", OWNER);
		ASSERT_EQ(0, unshare(CLONE_NEWUSER));
		ASSERT_TRUE(write_file("/proc/self/uid_map", map));
		ASSERT_EQ(-EXDEV, oahash_ensure(dev, named("strangers"), PARAMS(8), &open, 0,
						&difference));
		ASSERT_STREQ("owner", difference);
		for (int i = 0; i < 2; i++)
			ASSERT_LE(0, oahash_ensure(dev, named("own"), PARAMS(8), &open, 0, NULL));
	}
	AS_USER(OWNER) {
		ASSERT_TRUE(become_root_in_a_namespace());
		ASSERT_LE(0, oahash_ensure(dev, named("roots"), PARAMS(8), &open, 0, NULL));
	}
}

TEST_F(access, a_table_counts_against_its_owner)
{
	const struct oahash_access owner = { OAHASH_SET_UID, .uid = OWNER };
	struct oahash_create anonymous = { .access = owner, .params = { 8, .size_hint = 5000 } };
	const struct oahash_usage before = usage_now();
	int table = SET(.size_hint = 5000);

	ASSERT_EQ(0, oahash_link(dev, table, named("linked"), &owner));
	ASSERT_LE(0, oahash_create(dev, named("created"), &anonymous.params, &owner));
	ASSERT_LE(0, CALL(dev, OAHASH_IOC_CREATE, &anonymous));
	ASSERT_EQ(before.bytes, usage_now().bytes);
	ASSERT_EQ(before.tables, usage_now().tables);
	AS_USER(OWNER) {
		ASSERT_EQ(3, usage_now().tables);
		ASSERT_GT(usage_now().bytes, 300000);
	}
	AS_USER(MEMBER) {
		ASSERT_EQ(-EPERM, CALL(dev, OAHASH_IOC_CREATE, &anonymous));
	}
}

/* A security module labels inodes. Before Linux 6.8, a module cannot give a file its own. */
TEST_F(access, each_table_has_an_inode_where_the_kernel_allows)
{
	struct utsname kernel;
	struct stat a, b;

	ASSERT_EQ(0, uname(&kernel));
	ASSERT_EQ(0, fstat(SET(), &a));
	ASSERT_EQ(0, fstat(SET(), &b));
	ASSERT_EQ(strverscmp(kernel.release, "6.8") >= 0, a.st_ino != b.st_ino);
}
