"""What every part uses: errors, exact numbers, the bases of cases and results, atomic files."""
