"""A DOLFINx program that knows nothing of SRJ. It solves Poisson's equation or linear elasticity in a cube:

python3 dolfinx_host.py poisson|elasticity DEGREE CELLS -dll_append build/lib/libpetscsrj.so \\
    -cube_ksp_type srj -cube_pc_type srj

DOLFINx gives each solver a prefix, here cube_. -dll_append itself never takes one.
"""
import sys
import time

import petsc4py

petsc4py.init(sys.argv)
import numpy as np  # noqa: E402 (PETSc must read the options before DOLFINx starts it)
import ufl  # noqa: E402
from dolfinx import fem, mesh  # noqa: E402
from dolfinx.fem.petsc import LinearProblem  # noqa: E402
from mpi4py import MPI  # noqa: E402
from petsc4py import PETSc  # noqa: E402

is_elastic, degree, cells = sys.argv[1] == "elasticity", int(sys.argv[2]), int(sys.argv[3])
cube = mesh.create_unit_cube(MPI.COMM_WORLD, cells, cells, cells)
space = fem.functionspace(cube, ("Lagrange", degree, (3,)) if is_elastic else ("Lagrange", degree))
u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
if is_elastic:
    energy = 2 * ufl.inner(ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v))) + 1.5 * ufl.div(u) * ufl.div(v)
else:
    energy = ufl.inner(ufl.grad(u), ufl.grad(v))
fixed = fem.dirichletbc(fem.Function(space), fem.locate_dofs_geometrical(space, lambda x: np.isclose(x[0], 0)))
problem = LinearProblem(energy * ufl.dx, (v[2] if is_elastic else v) * ufl.dx, bcs=[fixed],
                        petsc_options_prefix="cube_", petsc_options={"ksp_rtol": 1e-8})

if is_elastic:
    points = space.tabulate_dof_coordinates()[:problem.b.getLocalSize() // 3]
    coordinates = PETSc.Vec().createWithArray(points.copy().ravel(), bsize=3)
    problem.A.setNearNullSpace(PETSc.NullSpace().createRigidBody(coordinates))

start = time.perf_counter()
problem.solve()
seconds = time.perf_counter() - start
A, b, x = problem.A, problem.b, problem.x
PETSc.Sys.Print(f"unknowns={b.getSize()} residual={(b - A * x).norm() / b.norm():.3e} seconds={seconds:.3f}")
