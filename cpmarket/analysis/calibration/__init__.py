"""A calibration fits numeric changes to observed prices, and tests them on other hours."""

from typing import Literal

Price = Literal["competitive", "highest", "unilateral"]  # the model's price that is fitted
