from cpmarket.fleet.read.plant_table import *  # noqa: F403
