"""A DC grid is cleared by linear programmes on HiGHS."""
