import numpy as np
import pytest

import lmbench
from lmbench.base.array_files import read_arrays, write_arrays

ARRAYS = {
    "odd": np.arange(3, dtype=np.uint8),
    "empty": np.empty((0, 2), np.float32),
    "strided": np.arange(12).reshape(3, 4).T,
}


def test_arrays_come_back_aligned_and_read_only(tmp_path):
    write_arrays(tmp_path / "a", ARRAYS, {"name": "é"})
    with (tmp_path / "a").open("rb") as file:
        results = [read_arrays(tmp_path / "a"), read_arrays(file.fileno())]
    for arrays, meta in results:
        assert meta == {"name": "é"}
        for name, expected in ARRAYS.items():
            np.testing.assert_array_equal(arrays[name], expected, strict=True)
            assert not arrays[name].flags.writeable
            assert arrays[name].ctypes.data % 64 == 0


def test_no_damage_changes_what_is_read(tmp_path):
    write_arrays(tmp_path / "a", ARRAYS, {})
    sound = (tmp_path / "a").read_bytes()
    for at in range(len(sound)):
        (tmp_path / "short").write_bytes(sound[:at])
        with pytest.raises(lmbench.FileError, match="damaged"):
            read_arrays(tmp_path / "short", verify=False)
        if sound[at]:  # Some of the zeros are padding.
            (tmp_path / "flipped").write_bytes(sound[:at] + b"\0" + sound[at + 1 :])
            with pytest.raises(lmbench.FileError, match="damaged"):
                read_arrays(tmp_path / "flipped")
