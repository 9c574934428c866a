"""Standard normals that are a pure function of seed, stream, factor, step and path.

Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) turns the counter (path, step // 2, factor,
stream) into 128 bits, and Box-Muller turns those into the normals of two consecutive steps. Path i
is therefore the same whatever the path count, horizon, blocks, threads or starting curve.
"""

import math

import numpy as np

from reserva.arrays import Array
from reserva.numerics.elementary import ONE_BITS, from_bits, log, sin_cos
from reserva.numerics.jit import inline, kernel
from reserva.numerics.threads import Workspace

# Separate streams keep the assets' draws the same under every rate model.
RATES, ASSETS = 0, 1

Word = np.uint64  # holding 32 bits, so that a product of two fits
_LOW = Word(0xFFFFFFFF)
_HALF = Word(32)


@inline
def philox(c0: Word, c1: Word, c2: Word, c3: Word, seed: Word) -> tuple[Word, Word, Word, Word]:
    k0, k1 = seed & _LOW, seed >> _HALF
    for _ in range(10):
        first = Word(0xD2511F53) * (c0 & _LOW)
        second = Word(0xCD9E8D57) * (c2 & _LOW)
        # The high halves hold leftovers, which never reach a product or the result.
        c0, c1, c2, c3 = (second >> _HALF) ^ c1 ^ k0, second, (first >> _HALF) ^ c3 ^ k1, first
        k0, k1 = k0 + Word(0x9E3779B9), k1 + Word(0xBB67AE85)
    return c0 & _LOW, c1 & _LOW, c2 & _LOW, c3 & _LOW


@inline
def _one_to_two(high: Word, low: Word) -> float:
    """Uniform on [1, 2), from the top 52 of the two words' bits."""
    return from_bits(ONE_BITS | (high << Word(20)) | (low >> Word(12)))


@kernel
def _fill(seed: int, stream: int, first_path: int, out: Array) -> None:
    for factor in range(out.shape[0]):
        for pair in range(out.shape[1] // 2):
            even, odd = out[factor, 2 * pair], out[factor, 2 * pair + 1]
            # Short loops let the processor overlap more of their iterations than one long one.
            for p in range(out.shape[2]):
                w0, w1, w2, w3 = philox(
                    Word(first_path + p), Word(pair), Word(factor), Word(stream), Word(seed)
                )
                # Two spare bits choose the quarter of the circle; they travel as signs.
                uniform, turn = _one_to_two(w0, w1), _one_to_two(w2, w3)
                even[p] = -uniform if w3 & Word(1) else uniform
                odd[p] = -turn if w3 & Word(2) else turn
            for p in range(out.shape[2]):
                squared = -2.0 * log(abs(even[p]) - (1.0 - 2.0**-53))
                even[p] = math.copysign(math.sqrt(squared), even[p])
            for p in range(out.shape[2]):
                radius, turn = even[p], odd[p]
                sine, cosine = sin_cos((abs(turn) - 1.5) * (math.pi / 2))
                even[p] = radius * (sine if turn < 0 else cosine)
                odd[p] = radius * (cosine if turn < 0 else sine)


def draw(
    seed: int, stream: int, factors: int, steps: int, paths: range, workspace: Workspace
) -> Array:
    """``normals[factor, step, path]``, with the steps rounded up to an even number."""
    out = workspace.array(f"normals {stream}", factors, steps + steps % 2, len(paths))
    _fill(seed, stream, paths.start, out)
    return out
