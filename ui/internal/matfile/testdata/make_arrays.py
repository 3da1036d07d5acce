"""Writes arrays.npz, in which NumPy saves one small matrix in every layout."""
import numpy as np

matrix = np.array([[0, 1, 2], [3, 100, 5]])
arrays = {"bool": matrix > 2, "vector": np.array([1.5, 2.5]), "scalar": np.float64(7), "batch": matrix[None]}
for code in "f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8".split():
    signed = matrix if code[0] == "u" else -matrix
    arrays[code + "_little_c"] = signed.astype("<" + code)
    arrays[code + "_big_fortran"] = np.asfortranarray(signed.astype(">" + code))
arrays["half"] = np.array([2.0**-24, 2.0**-14, 0.333251953125, 65504, -np.inf, np.nan], "f2")
arrays.update(complex=matrix + 1j, text=np.array(["a"]), cube=np.zeros((2, 2, 2)), empty=np.zeros((0, 3)))
arrays.update(records=np.zeros(2, [("x", "f8"), ("y", "f8")]), objects=np.array([None]))
np.savez_compressed("arrays.npz", **arrays)
