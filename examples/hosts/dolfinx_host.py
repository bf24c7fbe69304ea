"""A DOLFINx program that knows nothing of SRJ. It solves Poisson's equation or linear elasticity in a cube:

python3 dolfinx_host.py poisson|elasticity DEGREE CELLS -dll_append build/lib/libpetscsrj.so -ksp_type srj

This KSP has no prefix. DOLFINx's LinearProblem and NewtonSolver give theirs one, so the type goes into
petsc_options={"ksp_type": "srj"} or after -nls_solve_. -dll_append itself never takes a prefix.
"""
import sys
import time

import petsc4py

petsc4py.init(sys.argv)
import numpy as np  # noqa: E402 (PETSc must read the options before DOLFINx starts it)
import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

is_elastic, degree, cells = sys.argv[1] == "elasticity", int(sys.argv[2]), int(sys.argv[3])
cube = mesh.create_unit_cube(MPI.COMM_WORLD, cells, cells, cells)
element = ("Lagrange", degree)
space = fem.VectorFunctionSpace(cube, element) if is_elastic else fem.FunctionSpace(cube, element)
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
if is_elastic:
    energy = 2 * ufl.inner(ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v))) + 1.5 * ufl.div(u) * ufl.div(v)
else:
    energy = ufl.inner(ufl.grad(u), ufl.grad(v))
fixed = fem.dirichletbc(fem.Function(space), fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0)))
A = fem.petsc.assemble_matrix(fem.form(energy * ufl.dx), [fixed])
A.assemble()
b = fem.petsc.assemble_vector(fem.form((v[2] if is_elastic else v) * ufl.dx))
b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
fem.petsc.set_bc(b, [fixed])

if is_elastic:
    points = space.tabulate_dof_coordinates()[:b.getLocalSize() // 3]
    coordinates = PETSc.Vec().createWithArray(points.copy().ravel(), bsize=3)
    A.setNearNullSpace(PETSc.NullSpace().createRigidBody(coordinates))

x = b.duplicate()
ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setTolerances(rtol=1e-8)
ksp.setNormType(PETSc.KSP.NormType.UNPRECONDITIONED)
ksp.setFromOptions()
start = time.perf_counter()
ksp.solve(b, x)
seconds = time.perf_counter() - start
PETSc.Sys.Print(f"unknowns={b.getSize()} residual={(b - A * x).norm() / b.norm():.3e} seconds={seconds:.3f}")
