"""The look-up for AVX-512, on any processor: its instruction is spelled out, as Intel defines it."""

import numba
import numpy as np
import pytest
from numba.core import cgutils

from spatialeco.engine.kernel.deciding import packed
from spatialeco.engine.kernel.tools.vectors import BYTE, BYTES, LANES, WORD, lanes
from spatialeco.rules.rule import OUTSIDE


def spelled_out(builder, name, *vectors):
    assert name == "llvm.x86.avx512.vpermi2var.qi.512"
    one, places, other = vectors
    table = lanes(builder, one, other, range(2 * LANES))
    entries, wanted, found = (in_memory(builder, vector) for vector in (table, places, places))
    with cgutils.for_range(builder, WORD(LANES)) as lane:
        place = builder.zext(builder.load(builder.gep(wanted, [lane.index])), WORD)
        entry = builder.load(builder.gep(entries, [builder.urem(place, WORD(table.type.count))]))
        builder.store_atomic(entry, builder.gep(found, [lane.index]), "monotonic", 1)  # lest it be optimized at length
    return builder.load(builder.bitcast(found, BYTES.as_pointer()))


def in_memory(builder, vector):
    return builder.bitcast(cgutils.alloca_once_value(builder, vector), BYTE.as_pointer())


@pytest.fixture(autouse=True)
def wide_registers(monkeypatch):
    monkeypatch.setattr(packed, "has_feature", lambda name: True)
    monkeypatch.setattr(packed, "instruction", spelled_out)


def picked(pick, table, keys, second):
    @numba.njit
    def pick_all(table, keys, second, decided):
        for start in range(0, len(keys), LANES):
            pick(table, keys, second, start, decided)

    decided = np.zeros(len(keys), np.uint8)
    pick_all(table, keys.astype(np.uint16), second.astype(np.uint8), decided)
    return decided


def test_a_packed_table_gives_the_outcome_of_every_key():
    outcomes = np.random.default_rng(1).integers(4, size=4096, dtype=np.uint8)
    outcomes[4::5] = OUTSIDE
    own = np.where(outcomes == OUTSIDE, OUTSIDE, 0)
    decided = picked(packed.pick_from_packed, packed.as_packed(outcomes, states=4), np.arange(4096), own)
    np.testing.assert_array_equal(decided, outcomes)
