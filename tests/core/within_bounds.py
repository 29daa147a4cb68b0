"""Gives the kernels awkward work. A test runs this with NUMBA_BOUNDSCHECK=1."""

import numpy as np

import orbgrand

rng = np.random.default_rng(0)
for spec in (
    "hamming:7,4",
    "bch:127,113",
    "ebch:128,64",
    "crc:600,568,crc-32",
    "random:70,66",
    "random:300,20",
    "ft8",
):
    code = orbgrand.code(spec)
    llr = rng.normal(-2, 2, (8, 5, code.n)) * rng.choice([0.5, 1, 3], (8, 5, 1)) - np.arange(8)[:, None, None]
    llr[:, 1] = np.round(llr[:, 1])
    llr[:, 2] = np.sign(llr[:, 2])
    llr[:, 3] = np.where(
        rng.random((8, code.n)) < 0.5, llr[:, 3], rng.choice([0, np.inf, -np.inf], (8, code.n))
    )
    llr[0, 4], llr[1, 4] = 0, np.inf
    is_wide = code.n - code.k > 64
    for algorithm in ["ml"] if is_wide else ["ml", "osd", "gcd", "sgrand", "fine-tuned", "orbgrand"]:
        for limit in (1, 2, 5, 150, 5000):
            options = {"soft_output": True, "list_size": 3} if algorithm == "ml" else {}
            result = orbgrand.Decoder(code, algorithm, max_queries=limit, **options).decode(llr)
            assert result.queries.max() <= limit and not (options and np.isnan(result.llr).any())
for spec in ("product:hamming:7,4*ebch:64,57", "product:bch:3,1*bch:31,21"):
    code = orbgrand.code(spec)
    orbgrand.Decoder(code, "turbo", soft_output=True).decode(rng.normal(-2, 2, (3, code.n)))
print("done")
