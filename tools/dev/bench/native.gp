# SPDX-License-Identifier: GPL-2.0
set terminal svg size 900,320 font "sans,13" background "white"
set output "native.svg"
set datafile separator tab
rows(keys, who) = sprintf("< awk -F'\t' '$1 == \"native, %s keys, presized\" && $2 !~ / / && $3 == \"%s\"' medians", keys, who)
array colour[3] = ["#000000", "#e69f00", "#56b4e9"]

set multiplot layout 1,3 title "Presized tables in userspace, nanoseconds a key"
set style data histograms
set style fill solid
set grid y
set xrange [-0.6:3.6]
set yrange [0:*]
set xtics scale 0
set offsets 0,0,graph 0.35,0
set key top left Left reverse samplen 1
do for [keys in "10000 1000000 20000000"] {
	set title keys . " keys"
	plot for [i=1:3] rows(keys, word("oahash Boost Abseil", i)) using 4:xtic(2) \
		linecolor rgb colour[i] title word("oahash Boost Abseil", i)
	unset key
}
unset multiplot
