#!/usr/bin/perl
# SPDX-License-Identifier: GPL-2.0
# branches.pl FOLDERS PERCENT EXPORT...: merges the branches of those folders of the module, given
# as a pattern, from llvm-cov's exports. Fails below PERCENT.
use strict;
use warnings;
use JSON::PP;

my ($folders, $least) = splice(@ARGV, 0, 2);
my %taken;
while (my $export = <>) {
	for my $function (@{decode_json($export)->{data}[0]{functions}}) {
		for my $branch (@{$function->{branches}}) {
			my ($line, $column, undef, undef, $true, $false, $file) = @$branch;

			next unless $function->{filenames}[$file] =~ m{(?:^|/)(module/(?:$folders)/.+)$};
			$taken{"$1:$line:$column true"} += $true;
			$taken{"$1:$line:$column false"} += $false;
		}
	}
}
my @missed = grep { !$taken{$_} } sort keys %taken;
my $share = 1 - @missed / keys %taken;

print "# never: $_\n" for @missed;
printf "# %.1f %% of %d branches\n", 100 * $share, scalar keys %taken;
exit(100 * $share < $least);
