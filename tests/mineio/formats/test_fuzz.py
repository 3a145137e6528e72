"""Seeded damage to every binary format that has a parser of ours. FUZZ_ROUNDS sets the depth."""

import os
import random
import struct
import tracemalloc
import warnings

import numpy as np
import pytest

from blockmodel.basics.errors import DumpplanWarning, InputError
from mineio.formats.readers import read_drawing
from support import drafting
from support.drafting import SITE, frustum, write_all

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
MOST_BYTES = 20_000_000  # for files of a few kB
EXTREMES = [
    struct.pack(order + code, value)
    for order in "<>"
    for code, value in [
        ("I", 0),
        ("I", 1),
        ("I", 10**6),
        ("I", 2**31 - 1),
        ("I", 2**32 - 1),
        ("Q", 40),
        ("Q", 2**63),
        ("d", np.nan),
        ("d", np.inf),
        ("d", 1e300),
    ]
]


def stl_binary(xyz, triangles):
    facets = (struct.pack("<12fH", 0, 0, 1, *face.ravel(), 0) for face in (xyz - SITE)[triangles])
    return {"a.stl": bytes(80) + struct.pack("<I", len(triangles)) + b"".join(facets)}


def damage(data, chance):
    # Headers hold the counts and offsets, so they are hit most.
    at = chance.randrange(min(len(data), chance.choice([130, len(data)])) or 1)
    new = chance.choice([chance.choice(EXTREMES), chance.randbytes(1), chance.randbytes(8)])
    overwritten = data[:at] + new + data[at + len(new) :]
    aligned = data[: at & ~3] + new + data[(at & ~3) + len(new) :]
    return chance.choice(
        [
            overwritten,
            overwritten,
            aligned,
            aligned,
            data[:at],
            data[:at] + new + data[at:],
            data[:at] + data[at + len(new) :],
        ]
    )


@pytest.mark.parametrize(
    "writer",
    [
        drafting.vulcan,
        drafting.vulcan_compressed,
        drafting.surpac_binary,
        drafting.omf,
        drafting.ply_binary,
        stl_binary,
    ],
)
def test_a_bad_file_gets_a_message_within_the_caps(writer, tmp_path):
    sound, chance, refused = writer(*frustum(40, 20, 100, 110)), random.Random(writer.__name__), 0
    read_drawing(write_all(tmp_path, sound))  # imports are not measured
    tracemalloc.start()
    try:
        for _ in range(ROUNDS):
            files = dict(sound)
            for name in chance.choices(list(files), k=chance.randint(1, 3)):
                files[name] = damage(files[name], chance)
            ref = write_all(tmp_path, files)
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", DumpplanWarning)
                    meshes = read_drawing(ref).meshes
            except InputError as error:
                assert "a." in str(error)
                refused += 1
            else:
                assert all(np.isfinite(mesh.xyz[mesh.triangles]).all() for mesh in meshes)
            assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
    finally:
        tracemalloc.stop()
    assert refused > ROUNDS / 4


def test_pages_that_point_at_one_another_are_refused(tmp_path):
    header = b"\xea\xfb\xa7\x8avulZ" + struct.pack("<4xI4xIQQ", 8, 40960, 40, 500_000)
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_drawing(write_all(tmp_path, {"a.00t": header + struct.pack("<Q", 40) * 256}))
