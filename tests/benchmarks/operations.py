"""Each large job's share of the machine's rate in matrix products.

Run as a script, this loads the package with every `@` outside a Numba kernel replaced by a call that counts, and
prints the real operations of each job's products, factorisations and FFTs. Arithmetic in Numba kernels and in
elementwise NumPy is not counted, so the shares are lower bounds.
"""

import ast
import builtins
import json
import math
import operator
import os
import subprocess
import sys
from functools import partial
from importlib.machinery import SourceFileLoader
from pathlib import Path

import numpy as np
import scipy.fft

counted = [0.0]


def _jobs():
    import solves

    scans = [solves.array(count, scan=(30, 0)) for count in (32, 100)]
    return [solves.balanced(), *(solves.sweep(*row, repeats=8) for row in solves.SHAPED), solves.array(7), *scans]


def rows(rate):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    counts = json.loads(subprocess.check_output([sys.executable, __file__], env=environment))
    for job, count in zip(_jobs(), counts, strict=True):
        yield job.title.split(",")[0], f"{count / 1e9:.2g}", f"{100 * count / np.median(job.seconds()) / rate:.0f} %"


def _product(multiply, a, b, **options):
    out = multiply(a, b, **options)
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        counted[0] += 2 * np.size(out) * a.shape[-1] * 2 ** (np.iscomplexobj(a) + np.iscomplexobj(b))
    return out


class _Counting(ast.NodeTransformer):
    def visit_FunctionDef(self, node):
        return node if any("njit" in ast.unparse(own) for own in node.decorator_list) else self.generic_visit(node)

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if not isinstance(node.op, ast.MatMult):
            return node
        return ast.copy_location(ast.Call(ast.Name("_product", ast.Load()), [node.left, node.right], []), node)


def _count_calls(module, name, multiply_adds):
    plain = getattr(module, name)

    def call(a, *arguments, **options):
        counted[0] += (8 if np.iscomplexobj(a) else 2) * multiply_adds(np.asarray(a), *arguments)
        return plain(a, *arguments, **options)

    setattr(module, name, call)


def _install():
    plain = SourceFileLoader.get_code

    def get_code(loader, name):
        if name.split(".")[0] != "workbench":
            return plain(loader, name)
        tree = _Counting().visit(ast.parse(Path(loader.path).read_bytes()))
        return compile(ast.fix_missing_locations(tree), loader.path, "exec")

    SourceFileLoader.get_code, builtins._product = get_code, partial(_product, operator.matmul)
    np.matmul = partial(_product, np.matmul)
    _count_calls(np.linalg, "solve", lambda a, b: a.size * (a.shape[-1] / 3 + (b.shape[-1] if b.ndim > 1 else 1)))
    _count_calls(np.linalg, "inv", lambda a: a.size * a.shape[-1])
    _count_calls(np.linalg, "qr", lambda a: 2 * a.size * min(a.shape[-2:]))
    for name in ("fft2", "ifft2"):  # both over the first two axes
        _count_calls(scipy.fft, name, lambda a: 5 / 8 * a.size * math.log2(a.shape[0] * a.shape[1]))


def _operations(job):
    job.call(job.values[0])
    counted[0] = 0
    for value in job.values[1:4]:
        job.call(value)
    return counted[0] / 3


if __name__ == "__main__":
    _install()
    print(json.dumps([_operations(job) for job in _jobs()]))
