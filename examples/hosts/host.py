"""The smallest petsc4py host. It knows nothing of SRJ:

python3 host.py -dll_append build/lib/libpetscsrj.so -ksp_type srj -ksp_converged_reason
"""
import sys

import petsc4py

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402 (importing it starts PETSc)

n = 100
A = PETSc.Mat().createAIJ([n, n], nnz=3)
for i in range(*A.getOwnershipRange()):
    for j in range(max(i - 1, 0), min(i + 2, n)):
        A[i, j] = 2 if i == j else -1
A.assemble()
x, b = A.createVecs()
b.set(1)

ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setFromOptions()
ksp.solve(b, x)
PETSc.Sys.Print(f"residual={(b - A * x).norm() / b.norm():.3e}")
