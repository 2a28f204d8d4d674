"""Truncated Taylor series for the oracle, over mpmath's numbers or over NumPy arrays."""

import mpmath as mp
import numpy as np


class Series:
    """c[0] + c[1] t + c[2] t² + ..., as far as the shortest operand goes."""

    def __init__(self, c):
        self.c = list(c)

    @classmethod
    def variable(cls, at, terms):
        return cls([at, 1, *[0] * terms][:terms])

    def __getitem__(self, k):
        return self.c[k]

    def __len__(self):
        return len(self.c)

    def _scalar(self, x):
        return float(x) if isinstance(self[0], np.ndarray) else x

    def __add__(self, other):
        if isinstance(other, Series):
            return Series(a + b for a, b in zip(self.c, other.c, strict=False))
        return Series([self[0] + self._scalar(other), *self.c[1:]])

    def __mul__(self, other):
        if not isinstance(other, Series):
            return Series(a * self._scalar(other) for a in self.c)
        a, b = self.c, other.c
        terms = min(len(a), len(b))
        return Series(sum(a[j] * b[k - j] for j in range(k + 1)) for k in range(terms))

    def __truediv__(self, other):
        if not isinstance(other, Series):
            return self * (1 / mp.mpf(other))
        q = []
        for k in range(min(len(self), len(other))):
            q.append((self[k] - sum(q[j] * other[k - j] for j in range(k))) / other[0])
        return Series(q)

    def __pow__(self, p):
        if isinstance(p, int) and p > 0:
            return self if p == 1 else self * self ** (p - 1)
        p = self._scalar(mp.mpf(p))
        w = [self[0] ** p]
        for k in range(1, len(self)):
            total = sum((p * j - (k - j)) * self[j] * w[k - j] for j in range(1, k + 1))
            w.append(total / (k * self[0]))
        return Series(w)

    def __neg__(self):
        return Series(-a for a in self.c)

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __rtruediv__(self, other):
        return Series([self._scalar(other), *[0] * (len(self) - 1)]) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def slope(self):
        """The derivative, which is one term shorter."""
        return Series(k * self[k] for k in range(1, len(self)))


def exp(z):
    if not isinstance(z, Series):
        return mp.exp(z) if z > -1e6 else mp.mpf(0)  # which mpmath is slow to work out
    w = [np.exp(z[0]) if isinstance(z[0], np.ndarray) else exp(z[0])]
    for k in range(1, len(z)):
        w.append(sum(j * z[j] * w[k - j] for j in range(1, k + 1)) / k)
    return Series(w)


def sqrt(z):
    return z**0.5


def tanh(z):
    """For z > 0, where the exponential cannot overflow."""
    return 2 / (1 + exp(-2 * z)) - 1
