"""Every part uses these: errors, exact numbers, the bases of cases and results, atomic files."""
