import numpy as np

LOW = np.uint64(0xFFFFFFFF)


def philox(counter, key):
    """Philox4x32-10 on four counter words and two key words."""
    c0, c1, c2, c3 = np.broadcast_arrays(*(np.asarray(word, np.uint64) for word in counter))
    k0, k1 = key
    for _ in range(10):
        first, second = c0 * np.uint64(0xD2511F53), c2 * np.uint64(0xCD9E8D57)
        c0, c1 = (second >> 32) ^ c1 ^ np.uint64(k0), second & LOW
        c2, c3 = (first >> 32) ^ c3 ^ np.uint64(k1), first & LOW
        k0, k1 = (k0 + 0x9E3779B9) % 2**32, (k1 + 0xBB67AE85) % 2**32
    return c0, c1, c2, c3


def normals(seed, stream, factors, steps, paths):
    """``[factor, step, path]``."""
    factor, group, path = np.ix_(range(factors), range((steps + 3) // 4), paths)
    w0, w1, w2, w3 = philox((path, group, factor, stream), (seed % 2**32, seed // 2**32))
    bits = np.stack([(w0 << 32) | w1, (w2 << 32) | w3], axis=2)
    uniform = ((bits >> 24) + 0.5) / 2**40
    angle = (((bits % 2**24 >> 2) + 0.5) / 2**22 - 0.5) * np.pi / 2
    radius = np.sqrt(-2 * np.log(uniform)) * np.where(bits & 1, -1, 1)
    pairs = np.where(bits & 2, [np.sin(angle), np.cos(angle)], [np.cos(angle), np.sin(angle)])
    return np.moveaxis(radius * pairs, 0, 3).reshape(factors, -1, len(paths))[:, :steps]


def replay(seed, noisy_assets, steps, paths):
    """A ``draw`` that gives the engine's numbers: two for the rates, then one for each asset."""
    drawn = normals(seed, 0, 2, steps, paths)
    if noisy_assets:
        drawn = np.vstack([drawn, normals(seed, 1, noisy_assets, steps, paths)])

    def draw(step, out):
        out[:] = drawn[:, step]

    return draw
