"""Writes written/, in which SciPy, pandas and PyTorch save a few small matrices in every way that is read."""
import gzip
import json
import os
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse
import torch

os.makedirs("written", exist_ok=True)
os.chdir("written")

wide = np.array([[1.2, 7.4, 2.5, 1.7], [1.1, 3.3, 6.8, 4.9], [7.8, 2.7, 3.5, 3.1]])
gaps = np.array([[4, 0, 7], [0, 3, 5]])
symmetric = np.array([[1, 2, 3], [2, 4, 5], [3, 5, 6]])
skew = np.array([[0, -1.5, -2], [1.5, 0, -3], [2, 3, 0]])

for name, matrix in {"wide": wide, "gaps": gaps, "symmetric": symmetric, "skew": skew}.items():
    scipy.io.mmwrite(f"{name}-array.mtx", matrix)
    scipy.io.mmwrite(f"{name}-coordinate.mtx", scipy.sparse.coo_matrix(matrix))
scipy.io.mmwrite("gaps-pattern.mtx", scipy.sparse.coo_matrix(gaps), field="pattern")

variables = {
    "wide": wide, "gaps": scipy.sparse.csc_matrix(gaps.astype(float)), "mask": scipy.sparse.csc_matrix(gaps > 0),
    "single": skew.astype("f4"), "short": gaps.astype("i2"), "logical": gaps > 0, "a": np.array([1.0, 2, 3]),
    "cube": np.arange(24.0).reshape(2, 3, 4), "complex": wide + 1j, "text": "abc", "struct": {"C": wide},
}
scipy.io.savemat("plain.mat", variables)
scipy.io.savemat("compressed.mat", variables, do_compression=True)
scipy.io.savemat("only.mat", {"C": wide}, do_compression=True)

named = pd.DataFrame(wide, ["Ash", "Elm", "Oak"], ["Quay", "Mill", "Yard", "Dock"])
named.to_csv("wide.csv.gz", compression={"method": "gzip", "mtime": 0})

# Each list is saved with and without its index and its header.
lists = {}
for keys, frame in {"numbers": pd.DataFrame(wide), "names": named, "mixed": named.reset_index(drop=True)}.items():
    melted = frame.reset_index().melt(id_vars="index")
    for how, table in {"melt": melted, "shuffled": melted.sample(frac=1, random_state=1), "bare": frame.melt()}.items():
        for index in False, True:
            for header in False, True:
                lists[f"{keys} {how} index={index} header={header}"] = table.to_csv(index=index, header=header)
    for header in False, True:
        lists[f"{keys} own-index header={header}"] = frame.melt(ignore_index=False).to_csv(header=header)
        lists[f"{keys} stack header={header}"] = frame.stack().to_csv(header=header)
        lists[f"{keys} stack-reset header={header}"] = frame.stack().reset_index().to_csv(header=header)
    lists[f"{keys} unnamed"] = pd.DataFrame(melted.values).to_csv(index=False)
Path("lists.json.gz").write_bytes(gzip.compress(json.dumps(lists).encode(), mtime=0))

# PyTorch gives the bytes of each type, and the container is laid out as its format says.
types = {"F64": torch.float64, "F32": torch.float32, "F16": torch.float16, "BF16": torch.bfloat16, "I64": torch.int64}
tensors = {code: (code, torch.tensor(skew * 2).to(dtype)) for code, dtype in types.items()}
tensors["rounded"] = "BF16", torch.tensor([0.1, 1e38, -np.inf]).bfloat16()
tensors["cube"] = "I8", torch.arange(24).reshape(2, 3, 4).to(torch.int8)
tensors["tiny"] = "F8_E4M3", torch.zeros(2, dtype=torch.uint8)
described, data = {"__metadata__": {"format": "pt"}}, b""
for name, (code, tensor) in tensors.items():
    raw = tensor.flatten().view(torch.uint8).numpy().tobytes()
    described[name] = {"dtype": code, "shape": list(tensor.shape), "data_offsets": [len(data), len(data) + len(raw)]}
    data += raw
text = json.dumps(described).encode()
Path("tensors.safetensors").write_bytes(struct.pack("<Q", len(text)) + text + data)
