"""`study --mixed` seeks mixed equilibria in the hours that have no pure one."""
