import numpy as np

from osmowa.geo import long_arrays
from osmowa.geo.points import Points


def test_joined_batches_are_those_that_numpy_concatenates(monkeypatch):
    monkeypatch.setattr(long_arrays, "_LEAST_PARKED_BYTES", 1)
    rng = np.random.default_rng(0)
    batches = [
        Points(
            np.asfortranarray(rng.normal(size=(rows, 2))),
            columns={
                "osm_id": rng.integers(2**60, size=rows),
                "name": np.full(rows, f"{rows} rows", object),
                "weight": np.full(rows, weight),
            },
        )
        for rows, weight in [(0, 1), (100, 2), (1, 0.5), (0, 1), (3, 1), (500, 7)]
    ]
    joined = Points.join(iter(batches))
    assert np.array_equal(joined.xy, np.concatenate([batch.xy for batch in batches]))
    for name, values in joined.columns.items():
        assert np.array_equal(values, np.concatenate([batch.columns[name] for batch in batches]))
    assert isinstance(joined.columns["osm_id"].base, np.memmap)
