"""exp, log, sine and cosine as polynomials, within a few ulp.

A call to the C library stops a loop from being vectorised; these compile to plain arithmetic on
whatever vector unit the machine has. The polynomials are Taylor series, cut below one ulp.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from reserva.arrays import Array
from reserva.numerics.jit import inline, kernel


def _reinterpret(source: Any, target: Any) -> Any:
    def typed(context: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.bitcast(args[0], context.get_value_type(target))

        return target(source), emit

    return intrinsic(typed)


def _multiply_add(context: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        double = ir.DoubleType()
        shape = ir.FunctionType(double, [double] * 3)
        return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [double], shape), args)

    return types.float64(types.float64, types.float64, types.float64), emit


to_bits = cast(Callable[[float], np.uint64], _reinterpret(types.float64, types.uint64))
from_bits = cast(Callable[[np.uint64], float], _reinterpret(types.uint64, types.float64))
# a * b + c, fused where the processor can.
multiply_add = cast(Callable[[float, float, float], float], intrinsic(_multiply_add))

MANTISSA_BITS = np.uint64(52)
ONE_BITS = np.uint64(0x3FF << 52)
_MANTISSA = np.uint64((1 << 52) - 1)
_SQRT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.uint64)
_TWO_52_BITS = np.float64(2.0**52).view(np.uint64)
# Adding this rounds to a whole number, and leaves that number plus the exponent's bias in the
# low bits.
_ROUNDER = 1.5 * 2.0**52 + 1023
# ln 2 in two parts, the first with enough trailing zeros to be multiplied exactly.
_LN2_HIGH = float.fromhex("0x1.62e42fee00000p-1")
_LN2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_LOG2_E = 1 / math.log(2)

# Highest power first.
_EXP = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_ATANH = tuple(2 / k for k in range(21, 1, -2))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, -1, -1))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, -1, -1))


@inline
def _horner(x: float, coefficients: tuple[float, ...]) -> float:
    total = coefficients[0]
    for k in range(1, len(coefficients)):
        total = multiply_add(total, x, coefficients[k])
    return total


@inline
def exp(x: float) -> float:
    """e**x. Infinite above 709, zero below -708, and NaN for NaN."""
    shifted = multiply_add(x, _LOG2_E, _ROUNDER)
    twos = shifted - _ROUNDER
    rest = multiply_add(twos, -_LN2_LOW, multiply_add(twos, -_LN2_HIGH, x))
    result = _horner(rest, _EXP) * from_bits(to_bits(shifted) << MANTISSA_BITS)
    result = math.inf if x > 709.0 else result
    return 0.0 if x < -708.0 else result


@kernel
def exponentiate(values: Array) -> None:
    """In place, on ``values[time, path]``."""
    for time in range(values.shape[0]):
        row = values[time]
        for p in range(len(row)):
            row[p] = exp(row[p])


@inline
def log(x: float) -> float:
    """The logarithm of a positive, finite, normal number; nothing else is checked for."""
    # Split x into 2**twos * m with m from sqrt(1/2) to sqrt(2); then log m = 2 atanh(s).
    bits = to_bits(x) + (ONE_BITS - _SQRT_HALF_BITS)
    twos = from_bits((bits >> MANTISSA_BITS) | _TWO_52_BITS) - (2.0**52 + 1023)
    m = from_bits((bits & _MANTISSA) + _SQRT_HALF_BITS)
    s = (m - 1.0) / (m + 1.0)
    square = s * s
    small = multiply_add(s * square, _horner(square, _ATANH), twos * _LN2_LOW)
    return multiply_add(twos, _LN2_HIGH, multiply_add(2.0, s, small))


@inline
def sin_cos(angle: float) -> tuple[float, float]:
    """Sine and cosine of an angle within pi/4 of zero."""
    square = angle * angle
    return angle * _horner(square, _SIN), _horner(square, _COS)
