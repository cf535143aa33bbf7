from cpmarket.io.time_formats import *  # noqa: F403
