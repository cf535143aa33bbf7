"""A study's tables are spelt as every other CSV file is."""

import io
import math

import numpy as np
from hypothesis import given, strategies as st

from cpmarket.analysis.study.files import write_sheet
from cpmarket.io.writers import write_csv

numbers = st.floats(allow_infinity=False) | st.sampled_from([-0.0, 10.0, 0.05, math.nan])


@given(st.lists(st.tuples(st.text(), numbers, st.integers(0, 99)), min_size=1, max_size=4))
def test_columns_give_the_bytes_of_rows(rows):
    text, floats, counts = zip(*rows, strict=True)
    by_row, by_column = io.BytesIO(), io.BytesIO()
    plain = [None if math.isnan(x) else int(x) if x.is_integer() else x for x in floats]
    write_csv(by_row, "abc", zip(text, plain, counts, strict=True))
    write_sheet({"a": text, "b": np.array(floats), "c": np.array(counts)}, by_column)
    assert by_column.getvalue() == by_row.getvalue()
