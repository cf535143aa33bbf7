from cpmarket.fleet.read.named_totals import *  # noqa: F403
