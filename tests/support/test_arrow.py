import numpy as np
import pyarrow as pa
import pytest

from socvis_graph.support.arrow import from_numpy, scalar, text_array, to_numpy


@pytest.mark.parametrize("dtype", ["bool", "int8", "uint16", "int32", "int64", "uint64", "float32", "float64"])
def test_every_slice_converts_as_pyarrow_converts_it(dtype):
    values = np.random.default_rng(0).integers(3, size=40).astype(dtype)[::2]
    array = from_numpy(values)
    assert array.equals(pa.array(values))
    for start in range(len(values) + 1):
        np.testing.assert_array_equal(to_numpy(array[start:]), values[start:], strict=True)


def test_only_floats_may_be_missing():
    np.testing.assert_array_equal(to_numpy(pa.array([1.0, None, 3.0])[1:]), [np.nan, 3.0])
    with pytest.raises(TypeError, match="missing"):
        to_numpy(pa.array([1, None]))


def test_text():
    for texts in ([], [""], ["Zoë", "", "桜"]):
        assert text_array(texts).equals(pa.array(texts, pa.large_string()))
    assert [scalar(value).as_py() for value in ("é", 7, 0.5)] == ["é", 7, 0.5]
