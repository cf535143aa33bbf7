"""This package reads tables of series, in the layouts in which they are published.

1. `reshaping` opens a table and gives it a row for each time, by `melting` or by a `pivot`.
2. `stamps` reads the time that each row states, in one column or in several.
3. `timeline` puts the steps in order, across changes of the clocks, and infers their lengths.
4. `zones` gives them their offsets from UTC, where those are known.
5. `matching` carries the figures of one table over to the steps of another.
"""
