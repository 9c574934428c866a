import re

import numba


def assert_vectorised(kernel, arguments, operations=("fmul",)):
    """The kernel, compiled for these arguments' types, does each operation on vectors."""
    # A cached kernel does not keep its intermediate code.
    fresh = numba.jit(**kernel.targetoptions)(kernel.py_func)
    signature = tuple(map(numba.typeof, arguments))
    fresh.compile(signature)
    code = fresh.inspect_llvm(signature)
    for operation in operations:
        assert re.search(rf"= {operation}[a-z ]* <(vscale x )?\d+ x (double|i64)>", code), operation
