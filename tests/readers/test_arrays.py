"""Files of named arrays, GeoJSON, and workbooks read from threads."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import pljax

SIZES = np.array([1, 1, 2, 9, 1, 4])


@pytest.mark.parametrize("save", [lambda path, arrays: np.savez_compressed(path, **arrays), savemat])
def test_arrays_by_name(tmp_path, refusal, save):
    with open(path := tmp_path / "arrays", "wb") as stream:
        save(stream, {"sizes": SIZES.astype(float), "how_often": np.arange(1, 7), "seed": 3})
    assert "--column 'sizes'" in refusal(path) and "--column 'how_often'" in refusal(path)
    assert pljax.read(path, column="sizes").counts.tolist() == [3, 1, 1, 1]
    assert pljax.read(path, column="sizes", count_column="how_often").counts.tolist() == [8, 3, 6, 4]
    with pytest.raises(pljax.InputError, match="no array 'size'"):
        pljax.read(path, column="size")
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(pljax.InputError, match="damaged"):
        pljax.read(path, column="sizes")


def test_a_lone_array_and_the_field_of_a_struct(tmp_path):
    np.savez(tmp_path / "a.npz", SIZES)
    savemat(tmp_path / "a.mat", {"run": {"sizes": SIZES, "times": SIZES + 1}})
    assert pljax.read(tmp_path / "a.npz").n == pljax.read(tmp_path / "a.mat", column="run.sizes").n == 6


def test_geojson(read):
    features = [{"type": "Feature", "properties": {"area": size}, "geometry": None} for size in SIZES.tolist()]
    for content in (
        json.dumps({"type": "FeatureCollection", "features": features}),
        "\n".join(map(json.dumps, features)),
    ):
        assert read(content).counts.tolist() == [3, 1, 1, 1]


def test_workbooks_leave_the_warning_filters_alone(tmp_path):
    pd.DataFrame({"size": np.tile(SIZES, 50)}).to_excel(tmp_path / "a.xlsx", index=False)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert {data.n for data in pool.map(pljax.read, [tmp_path / "a.xlsx"] * 12)} == {300}
    assert warnings.filters == before
