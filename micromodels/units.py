"""Factors between units."""

HOURS_PER_DAY = 24
KILO_PER_MEGA = 1000
MW_PER_GW = 1000
