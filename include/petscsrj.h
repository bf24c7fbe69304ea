/*
  Scheduled Relaxation Jacobi for PETSc. A program needs this header only to set in code what options can set.
  Setters do nothing on a solver of another type, and getters raise an error there.
*/
#ifndef PETSCSRJ_H
#define PETSCSRJ_H

#include <petscksp.h>

#ifdef __cplusplus
#define SRJ_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define SRJ_EXTERN extern __attribute__((visibility("default")))
#endif

/*MC
  KSPSRJ - Jacobi sweeps with an optimal schedule of weights, and multigrid around them where that is faster

  Options Database Keys:
+ -ksp_type srj                            - use this solver; each setter below names its own key
- -srj_instructions <avx512,avx2,portable> - the instruction set of the tuned kernels, for all solvers

  Level: beginner

  Notes:
  The eigenvalues of the preconditioned operator must lie in one half-plane. The solver finds bounds on them, and
  builds the multigrid levels, from the matrix alone.

  With `PCSRJ` it runs that preconditioner's cycles in its own loop, and one iteration is one multigrid cycle, or one
  M-cycle on one grid. The options of both hold, and the norms are those of the inner `PC`.

  With any other `PC`, by default `PCJACOBI`, one iteration is one sweep of the fine level. Monitors and the
  convergence test run between M-cycles or multigrid cycles. The iterates are the same for every `PCSide`.

.seealso: `SRJInitializePackage()`, `KSPSRJSetCoarse()`, `PCSRJ`, `KSPCHEBYSHEV`, `KSPRICHARDSON`
M*/
#define KSPSRJ "srj"

/*MC
  PCSRJ - One multigrid cycle of `KSPSRJ`, or one M-cycle of its sweeps, as a preconditioner

  Options Database Key:
. -pc_type srj - use this preconditioner; each setter below names its own key

  Level: beginner

  Notes:
  It is a fixed linear map with a transpose, and symmetric and definite when the matrix is. So `KSPCG` and `KSPGMRES`
  need no flexible variant. Under `KSPPREONLY` it is one cycle and not a solve: use `KSPSRJ` there too.

  `PCSetCoordinates()` gives it the rigid-body modes, unless the matrix has a near null space.

.seealso: `SRJInitializePackage()`, `PCSRJSetCoarse()`, `PCSRJSetSweeps()`, `KSPSRJ`, `PCGAMG`
M*/
#define PCSRJ "srj"

/*E
  SRJRounding - How the fractions of a scheme with P levels become whole numbers of sweeps

  Values:
+ `SRJ_ROUNDING_EQUALIZE` - round, then solve again for the weights
- `SRJ_ROUNDING_FLOOR`    - round down, as in the paper

  Level: advanced

.seealso: `KSPSRJSetRounding()`
E*/
typedef enum { SRJ_ROUNDING_EQUALIZE, SRJ_ROUNDING_FLOOR } SRJRounding;

/*E
  SRJBounds - Where the bounds of the spectrum come from, unless they are given

  Values:
+ `SRJ_BOUNDS_AUTO`  - a formula if one fits; otherwise a cheap estimate, refined during the solve
. `SRJ_BOUNDS_GRID`  - a formula, or an error
- `SRJ_BOUNDS_SLEPC` - both ends converged by SLEPc before the solve

  Level: advanced

.seealso: `KSPSRJSetBounds()`
E*/
typedef enum { SRJ_BOUNDS_AUTO, SRJ_BOUNDS_GRID, SRJ_BOUNDS_SLEPC } SRJBounds;

/*E
  SRJKernel - The code that does the sweeps

  Values:
+ `SRJ_KERNEL_AUTO`    - a tuned kernel where the matrix and the `PC` allow one
- `SRJ_KERNEL_GENERIC` - always `MatMult()` and `PCApply()`

  Level: advanced

.seealso: `KSPSRJSetKernel()`, `PCSRJSetKernel()`
E*/
typedef enum { SRJ_KERNEL_AUTO, SRJ_KERNEL_GENERIC } SRJKernel;

/*E
  SRJPrecision - The arithmetic of the sweeps

  Values:
+ `SRJ_PRECISION_AUTO`   - may be float, inside a double-precision correction loop
- `SRJ_PRECISION_DOUBLE` - always double

  Level: advanced

.seealso: `KSPSRJSetPrecision()`, `PCSRJSetPrecision()`
E*/
typedef enum { SRJ_PRECISION_AUTO, SRJ_PRECISION_DOUBLE } SRJPrecision;

/*E
  SRJCoarse - Whether a correction from coarse multigrid levels removes the smooth part of the error

  Values:
+ `SRJ_COARSE_AUTO`   - where that is predicted to be faster
. `SRJ_COARSE_NONE`   - never: SRJ on one grid, as in the paper
- `SRJ_COARSE_ALWAYS` - always, or an error that says what prevents it

  Level: intermediate

.seealso: `KSPSRJSetCoarse()`, `PCSRJSetCoarse()`
E*/
typedef enum { SRJ_COARSE_AUTO, SRJ_COARSE_NONE, SRJ_COARSE_ALWAYS } SRJCoarse;

/*E
  SRJCoarsening - How each multigrid level is made from the one above it

  Values:
+ `SRJ_COARSENING_AUTO`       - the cheapest that suits the matrix, and the last one if that proves slow
. `SRJ_COARSENING_BOXES`      - sums over boxes of points, for a stencil with one unknown a point
. `SRJ_COARSENING_AGGREGATES` - sums over aggregates, for any matrix with one unknown a point
. `SRJ_COARSENING_LINEAR`     - every other point with linear interpolation, for a stencil
. `SRJ_COARSENING_SMOOTHED`   - smoothed aggregation, for any matrix
- `SRJ_COARSENING_PLANES`     - boxes that are all alike, for as long as a star's coefficients allow

  Level: advanced

.seealso: `KSPSRJSetCoarsening()`, `PCSRJSetCoarsening()`
E*/
typedef enum {
  SRJ_COARSENING_AUTO,
  SRJ_COARSENING_BOXES,
  SRJ_COARSENING_AGGREGATES,
  SRJ_COARSENING_LINEAR,
  SRJ_COARSENING_SMOOTHED,
  SRJ_COARSENING_PLANES
} SRJCoarsening;

/*E
  SRJGridPC - The PC in the sweeps on the multigrid levels

  Values:
+ `SRJ_GRID_PC_AUTO`   - Jacobi; and a system that the levels do not help may be solved by ILU or ICC with none
. `SRJ_GRID_PC_JACOBI` - Jacobi on points or on small blocks of rows, and never a factorisation
. `SRJ_GRID_PC_ILU`    - `PCILU` on each rank, which for a symmetric matrix is the same map as `PCICC`
- `SRJ_GRID_PC_SOR`    - `PCSOR` on each rank

  Level: advanced

.seealso: `KSPSRJSetGridPC()`, `PCSRJSetGridPC()`
E*/
typedef enum { SRJ_GRID_PC_AUTO, SRJ_GRID_PC_JACOBI, SRJ_GRID_PC_ILU, SRJ_GRID_PC_SOR } SRJGridPC;

/*@
  SRJInitializePackage - Registers `KSPSRJ` and `PCSRJ`

  Not Collective

  Level: beginner

  Note:
  A program that links the library calls it after each `PetscInitialize()`. `-dll_append` does so by itself.

.seealso: `KSPSRJ`, `PCSRJ`
@*/
SRJ_EXTERN PetscErrorCode SRJInitializePackage(void);

/*@
  KSPSRJSetCoarse - Sets whether the solver uses multigrid

  Logically Collective

  Input Parameters:
+ ksp    - the solver
- coarse - the choice, by default `SRJ_COARSE_AUTO`

  Options Database Key:
. -ksp_srj_coarse <auto,none,always> - the choice

  Level: intermediate

  Note:
  `SRJ_COARSE_AUTO` stays on one grid if the weights, the P levels, the bounds or the kernel are prescribed.

.seealso: `KSPSRJ`, `SRJCoarse`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetCoarse(KSP ksp, SRJCoarse coarse);

/*@
  KSPSRJSetCoarsening - Sets how the multigrid levels are made

  Logically Collective

  Input Parameters:
+ ksp        - the solver
- coarsening - the method, by default `SRJ_COARSENING_AUTO`

  Options Database Key:
. -ksp_srj_coarsening <auto,boxes,aggregates,linear,smoothed,planes> - the method

  Level: advanced

  Note:
  It is an error, when the multigrid levels are built, if the matrix does not allow the method.

.seealso: `KSPSRJ`, `KSPSRJSetCoarse()`, `SRJCoarsening`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetCoarsening(KSP ksp, SRJCoarsening coarsening);

/*@
  KSPSRJSetGridSweeps - Sets the sweeps on each multigrid level before its coarse correction, and after it

  Logically Collective

  Input Parameters:
+ ksp    - the solver
- sweeps - their number, up to 32; or 0, the default, to choose them for each multigrid level

  Options Database Key:
. -ksp_srj_grid_sweeps <sweeps> - the number

  Level: advanced

.seealso: `KSPSRJ`, `KSPSRJSetCoarse()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetGridSweeps(KSP ksp, PetscInt sweeps);

/*@
  KSPSRJSetGridPC - Sets the PC in the sweeps on the multigrid levels

  Logically Collective

  Input Parameters:
+ ksp  - the solver
- type - the choice; the default is `SRJ_GRID_PC_AUTO`

  Options Database Key:
. -ksp_srj_grid_pc <auto,jacobi,ilu,sor> - the choice

  Level: advanced

.seealso: `KSPSRJ`, `SRJGridPC`, `KSPSRJSetGridSweeps()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetGridPC(KSP ksp, SRJGridPC type);

/*@
  KSPSRJSetVisits - Sets how often each coarse multigrid level is visited from the one above it

  Logically Collective

  Input Parameters:
+ ksp    - the solver
- visits - 1 for a V-cycle or 2 for a W-cycle; or 0, the default, for two wherever the multigrid levels shrink enough

  Options Database Key:
. -ksp_srj_visits <0,1,2> - the number

  Level: advanced

.seealso: `KSPSRJ`, `KSPSRJSetCoarse()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetVisits(KSP ksp, PetscInt visits);

/*@
  KSPSRJSetThreshold - Sets which couplings the aggregates of a mesh follow

  Logically Collective

  Input Parameters:
+ ksp       - the solver
- threshold - from 0 to 1, as a share of the strongest coupling in the row; 0, the default, chooses it

  Options Database Key:
. -ksp_srj_threshold <threshold> - the share

  Level: advanced

  Note:
  `PCGAMG` measures against the diagonal, so its values do not carry over. Boxes and linear interpolation ignore it.

.seealso: `KSPSRJ`, `KSPSRJSetCoarsening()`, `PCGAMGSetThreshold()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetThreshold(KSP ksp, PetscReal threshold);

/*@
  KSPSRJSetCoarseEqLim - Sets the size of the largest coarse multigrid level that is solved directly

  Logically Collective

  Input Parameters:
+ ksp   - the solver
- limit - unknowns, up to 1000; 0, the default, chooses up to 160

  Options Database Key:
. -ksp_srj_coarse_eq_limit <limit> - the size

  Level: advanced

.seealso: `KSPSRJ`, `KSPSRJSetCoarsening()`, `PCGAMGSetCoarseEqLim()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetCoarseEqLim(KSP ksp, PetscInt limit);

/*@
  KSPSRJSetProcEqLim - Sets the size below which a coarse multigrid level moves to fewer ranks

  Logically Collective

  Input Parameters:
+ ksp   - the solver
- limit - unknowns on each rank; 0, the default, is about 1000, and fewer for long rows

  Options Database Key:
. -ksp_srj_process_eq_limit <limit> - the size

  Level: advanced

.seealso: `KSPSRJ`, `KSPSRJSetCoarsening()`, `PCGAMGSetProcEqLim()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetProcEqLim(KSP ksp, PetscInt limit);

/*@
  KSPSRJSetLevels - Selects the paper's optimal scheme with P levels, which repeats P weights on one grid

  Logically Collective

  Input Parameters:
+ ksp    - the solver
- levels - P, from 1 to 32; or 0, the default and the fastest, for Chebyshev's new weight in every sweep

  Options Database Key:
. -ksp_srj_levels <levels> - the number

  Level: intermediate

  Note:
  These are not multigrid levels. A complex spectrum has no such scheme, and gets Chebyshev's; the viewer says so.

.seealso: `KSPSRJ`, `KSPSRJSetRounding()`, `KSPSRJSetWeights()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetLevels(KSP ksp, PetscInt levels);

/*@
  KSPSRJSetRounding - Sets how a scheme with P levels gets whole numbers of sweeps

  Logically Collective

  Input Parameters:
+ ksp      - the solver
- rounding - the rule, by default `SRJ_ROUNDING_EQUALIZE`

  Options Database Key:
. -ksp_srj_rounding <equalize,floor> - the rule

  Level: advanced

.seealso: `KSPSRJ`, `SRJRounding`, `KSPSRJSetLevels()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetRounding(KSP ksp, SRJRounding rounding);

/*@
  KSPSRJSetWeights - Sets the caller's own weights

  Logically Collective

  Input Parameters:
+ ksp     - the solver
. count   - the number of weights, or 0 to remove them
- weights - positive numbers, which are copied

  Options Database Key:
. -ksp_srj_weights <w1,w2,...> - the weights, or none

  Level: advanced

.seealso: `KSPSRJ`, `KSPSRJSetRepeats()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetWeights(KSP ksp, PetscInt count, const PetscReal weights[]);

/*@
  KSPSRJSetRepeats - Sets how often an M-cycle uses each of the caller's weights

  Logically Collective

  Input Parameters:
+ ksp     - the solver
. count   - the number of weights, or 0 to remove the repeats
- repeats - positive numbers, which are copied

  Options Database Key:
. -ksp_srj_repeats <q1,q2,...> - the repeats

  Level: advanced

  Note:
  With repeats the solver puts the M-cycle in a stable order. Without them the weights run as given.

.seealso: `KSPSRJ`, `KSPSRJSetWeights()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetRepeats(KSP ksp, PetscInt count, const PetscInt repeats[]);

/*@
  KSPSRJSetEigenvalues - Gives bounds on the nonzero eigenvalues of the preconditioned operator

  Logically Collective

  Input Parameters:
+ ksp - the solver
. min - the bound nearer to zero
- max - the other; both are negative for a negative operator

  Options Database Key:
. -ksp_srj_eigenvalues <min,max> - the bounds

  Level: intermediate

  Note:
  The order is the reverse of that in `KSPChebyshevSetEigenvalues()`.

.seealso: `KSPSRJ`, `KSPSRJGetEigenvalues()`, `KSPSRJSetBounds()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetEigenvalues(KSP ksp, PetscReal min, PetscReal max);

/*@
  KSPSRJSetEffectiveN - Gives the bounds as those of the paper's model problem, sin^2(pi / 2n) and 2

  Logically Collective

  Input Parameters:
+ ksp - the solver
- n   - the points along a side of the model problem

  Options Database Key:
. -ksp_srj_effective_n <n> - the size

  Level: advanced

.seealso: `KSPSRJ`, `KSPSRJSetEigenvalues()`, `KSPSRJGetEffectiveN()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetEffectiveN(KSP ksp, PetscReal n);

/*@
  KSPSRJSetBounds - Sets how the solver finds its bounds, and drops any that were given

  Logically Collective

  Input Parameters:
+ ksp    - the solver
- bounds - the source, by default `SRJ_BOUNDS_AUTO`

  Options Database Key:
. -ksp_srj_bounds <auto,grid,slepc> - the source

  Level: advanced

.seealso: `KSPSRJ`, `SRJBounds`, `KSPSRJSetEigenvalues()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetBounds(KSP ksp, SRJBounds bounds);

/*@
  KSPSRJSetSmoother - Makes each solve one M-cycle of `max_it` sweeps that damps the upper spectrum

  Logically Collective

  Input Parameters:
+ ksp      - the solver
- smoother - whether it does; by default it does on the multigrid levels of `PCMG`

  Options Database Key:
. -ksp_srj_smoother <bool> - the choice

  Level: advanced

.seealso: `KSPSRJ`, `PCMG`, `KSPSetTolerances()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetSmoother(KSP ksp, PetscBool smoother);

/*@
  KSPSRJSetKernel - Allows or forbids the tuned kernels

  Logically Collective

  Input Parameters:
+ ksp    - the solver
- kernel - the choice, by default `SRJ_KERNEL_AUTO`

  Options Database Key:
. -ksp_srj_kernel <auto,generic> - the choice

  Level: advanced

.seealso: `KSPSRJ`, `SRJKernel`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetKernel(KSP ksp, SRJKernel kernel);

/*@
  KSPSRJSetPrecision - Allows or forbids sweeps in float

  Logically Collective

  Input Parameters:
+ ksp       - the solver
- precision - the choice, by default `SRJ_PRECISION_AUTO`

  Options Database Key:
. -ksp_srj_precision <auto,double> - the choice

  Level: advanced

  Note:
  The solution and the residual that is tested are in double either way.

.seealso: `KSPSRJ`, `SRJPrecision`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetPrecision(KSP ksp, SRJPrecision precision);

/*@
  KSPSRJSetMonitorSweeps - Calls the monitors after every sweep, on one grid and the generic kernel

  Logically Collective

  Input Parameters:
+ ksp     - the solver
- monitor - whether to do so; it is slow, and off by default

  Options Database Key:
. -ksp_srj_monitor_sweeps <bool> - the choice

  Level: advanced

.seealso: `KSPSRJ`, `KSPMonitorSet()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJSetMonitorSweeps(KSP ksp, PetscBool monitor);

/*@
  KSPSRJGetEigenvalues - Returns the bounds that were given, or that the last solve ended with

  Not Collective

  Input Parameter:
. ksp - the solver

  Output Parameters:
+ min - the bound nearer to zero, or pass `NULL`
- max - the other, or pass `NULL`

  Level: intermediate

  Notes:
  They are zero if there are none, and negative for a negative operator.

  Multigrid needs no `min`, so the first call measures it, for Jacobi, in the time of a few solves. On several ranks
  only `KSPView()` can do that. Until it has, `min` comes from a coarse multigrid level, and is less accurate.

.seealso: `KSPSRJ`, `KSPSRJSetEigenvalues()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJGetEigenvalues(KSP ksp, PetscReal *min, PetscReal *max);

/*@
  KSPSRJGetEffectiveN - Returns the size of the model problem that is as hard as the last solve

  Not Collective

  Input Parameter:
. ksp - the solver

  Output Parameter:
. n - the size, or zero if there are no bounds

  Level: advanced

.seealso: `KSPSRJ`, `KSPSRJSetEffectiveN()`, `KSPSRJGetEigenvalues()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJGetEffectiveN(KSP ksp, PetscReal *n);

/*@
  KSPSRJGetMultigridCycles - Returns the number of multigrid cycles in the last solve

  Not Collective

  Input Parameter:
. ksp - the solver

  Output Parameter:
. cycles - the number, or zero if the solve stayed on one grid

  Level: intermediate

.seealso: `KSPSRJ`, `KSPSRJSetCoarse()`, `KSPGetIterationNumber()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJGetMultigridCycles(KSP ksp, PetscInt *cycles);

/*@C
  KSPSRJGetSchedule - Returns the last M-cycle; with multigrid, the fine level's sweeps in one multigrid cycle

  Not Collective; No Fortran Support

  Input Parameter:
. ksp - the solver

  Output Parameters:
+ sweeps  - the number of sweeps, or pass `NULL`
. weights - one for each sweep, or pass `NULL`
- momenta - one for each sweep, or pass `NULL`

  Level: advanced

  Notes:
  Sweep i was x += weights[i] B (b - A x) + momenta[i] (x - previous x), where B is the `PC`. The momenta are zero
  except for float sweeps and nonsymmetric operators. Red-black sweeps, which the viewer names, apply that formula to
  one colour at a time, in turn, and take the previous x of that colour from two sweeps back.

  The solver owns the arrays, which last until the next solve or the next call.

.seealso: `KSPSRJ`, `KSPSRJSetWeights()`
@*/
SRJ_EXTERN PetscErrorCode KSPSRJGetSchedule(KSP ksp, PetscInt *sweeps, const PetscReal *weights[],
                                            const PetscReal *momenta[]);

/*@
  PCSRJSetSweeps - Sets the sweeps in one application, on one grid

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- sweeps - their number; or 0, the default, to choose it from the operator

  Options Database Key:
. -pc_srj_sweeps <sweeps> - the number

  Level: intermediate

.seealso: `PCSRJ`, `PCSRJSetCoarse()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetSweeps(PC pc, PetscInt sweeps);

/*@
  PCSRJSetCoarse - Sets whether an application is a multigrid cycle

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- coarse - the choice, by default `SRJ_COARSE_AUTO`

  Options Database Key:
. -pc_srj_coarse <auto,none,always> - the choice

  Level: intermediate

.seealso: `PCSRJ`, `SRJCoarse`, `KSPSRJSetCoarse()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetCoarse(PC pc, SRJCoarse coarse);

/*@
  PCSRJSetCoarsening - Sets how the multigrid levels are made

  Logically Collective

  Input Parameters:
+ pc         - the preconditioner
- coarsening - the method, by default `SRJ_COARSENING_AUTO`

  Options Database Key:
. -pc_srj_coarsening <auto,boxes,aggregates,linear,smoothed,planes> - the method

  Level: advanced

  Note:
  It is an error, when the multigrid levels are built, if the matrix does not allow the method.

.seealso: `PCSRJ`, `PCSRJSetCoarse()`, `SRJCoarsening`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetCoarsening(PC pc, SRJCoarsening coarsening);

/*@
  PCSRJSetGridSweeps - Sets the sweeps on each multigrid level before its coarse correction, and after it

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- sweeps - their number, up to 32; or 0, the default, to choose them for each multigrid level

  Options Database Key:
. -pc_srj_grid_sweeps <sweeps> - the number

  Level: advanced

.seealso: `PCSRJ`, `PCSRJSetCoarse()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetGridSweeps(PC pc, PetscInt sweeps);

/*@
  PCSRJSetGridPC - Sets the PC in the sweeps on the multigrid levels

  Logically Collective

  Input Parameters:
+ pc   - the preconditioner
- type - the choice; the default is `SRJ_GRID_PC_AUTO`

  Options Database Key:
. -pc_srj_grid_pc <auto,jacobi,ilu,sor> - the choice

  Level: advanced

.seealso: `PCSRJ`, `SRJGridPC`, `PCSRJSetGridSweeps()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetGridPC(PC pc, SRJGridPC type);

/*@
  PCSRJSetVisits - Sets how often each coarse multigrid level is visited from the one above it

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- visits - 1 for a V-cycle or 2 for a W-cycle; or 0, the default, for two wherever the multigrid levels shrink enough

  Options Database Key:
. -pc_srj_visits <0,1,2> - the number

  Level: advanced

.seealso: `PCSRJ`, `PCSRJSetCoarse()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetVisits(PC pc, PetscInt visits);

/*@
  PCSRJSetThreshold - Sets which couplings the aggregates of a mesh follow

  Logically Collective

  Input Parameters:
+ pc        - the preconditioner
- threshold - from 0 to 1, as a share of the strongest coupling in the row; 0, the default, chooses it

  Options Database Key:
. -pc_srj_threshold <threshold> - the share

  Level: advanced

  Note:
  `PCGAMG` measures against the diagonal, so its values do not carry over. Boxes and linear interpolation ignore it.

.seealso: `PCSRJ`, `PCSRJSetCoarsening()`, `PCGAMGSetThreshold()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetThreshold(PC pc, PetscReal threshold);

/*@
  PCSRJSetCoarseEqLim - Sets the size of the largest coarse multigrid level that is solved directly

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- limit - unknowns, up to 1000; 0, the default, chooses up to 160

  Options Database Key:
. -pc_srj_coarse_eq_limit <limit> - the size

  Level: advanced

.seealso: `PCSRJ`, `PCSRJSetCoarsening()`, `PCGAMGSetCoarseEqLim()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetCoarseEqLim(PC pc, PetscInt limit);

/*@
  PCSRJSetProcEqLim - Sets the size below which a coarse multigrid level moves to fewer ranks

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- limit - unknowns on each rank; 0, the default, is about 1000, and fewer for long rows

  Options Database Key:
. -pc_srj_process_eq_limit <limit> - the size

  Level: advanced

.seealso: `PCSRJ`, `PCSRJSetCoarsening()`, `PCGAMGSetProcEqLim()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetProcEqLim(PC pc, PetscInt limit);

/*@
  PCSRJSetLevels - Makes an application one M-cycle of the paper's scheme with P levels, or as many as fit
  in the sweeps that were set

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- levels - the number of weights, from 1 to 32; or 0, the default, for a new weight in every sweep

  Options Database Key:
. -pc_srj_levels <levels> - the number

  Level: advanced

.seealso: `PCSRJ`, `PCSRJSetSweeps()`, `KSPSRJSetLevels()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetLevels(PC pc, PetscInt levels);

/*@
  PCSRJSetWeights - Sets the caller's own weights

  Logically Collective

  Input Parameters:
+ pc      - the preconditioner
. count   - the number of weights, or 0 to remove them
- weights - positive numbers, which are copied

  Options Database Key:
. -pc_srj_weights <w1,w2,...> - the weights, or none

  Level: advanced

  Note:
  It is then up to the caller that the preconditioner is definite.

.seealso: `PCSRJ`, `PCSRJSetRepeats()`, `KSPSRJSetWeights()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetWeights(PC pc, PetscInt count, const PetscReal weights[]);

/*@
  PCSRJSetRepeats - Sets how often an M-cycle uses each of the caller's weights

  Logically Collective

  Input Parameters:
+ pc      - the preconditioner
. count   - the number of weights, or 0 to remove the repeats
- repeats - positive numbers, which are copied

  Options Database Key:
. -pc_srj_repeats <q1,q2,...> - the repeats

  Level: advanced

.seealso: `PCSRJ`, `PCSRJSetWeights()`, `KSPSRJSetRepeats()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetRepeats(PC pc, PetscInt count, const PetscInt repeats[]);

/*@
  PCSRJSetEigenvalues - Gives bounds on the nonzero eigenvalues of the matrix under the inner `PC`

  Logically Collective

  Input Parameters:
+ pc  - the preconditioner
. min - the bound nearer to zero
- max - the other; both are negative for a negative operator

  Options Database Key:
. -pc_srj_eigenvalues <min,max> - the bounds

  Level: advanced

  Note:
  The band that a short M-cycle damps may start above `min`.

.seealso: `PCSRJ`, `PCSRJGetEigenvalues()`, `KSPSRJSetEigenvalues()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetEigenvalues(PC pc, PetscReal min, PetscReal max);

/*@
  PCSRJSetKernel - Allows or forbids the tuned kernels

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- kernel - the choice, by default `SRJ_KERNEL_AUTO`

  Options Database Key:
. -pc_srj_kernel <auto,generic> - the choice

  Level: advanced

.seealso: `PCSRJ`, `SRJKernel`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetKernel(PC pc, SRJKernel kernel);

/*@
  PCSRJSetPrecision - Allows or forbids sweeps in float

  Logically Collective

  Input Parameters:
+ pc        - the preconditioner
- precision - the choice, by default `SRJ_PRECISION_AUTO`

  Options Database Key:
. -pc_srj_precision <auto,double> - the choice

  Level: advanced

  Note:
  Float is used only under Krylov methods that bear its noise, such as `KSPCG` and `KSPFGMRES`.

.seealso: `PCSRJ`, `SRJPrecision`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetPrecision(PC pc, SRJPrecision precision);

/*@
  PCSRJSetInnerType - Sets the type of the `PC` that each sweep applies

  Logically Collective

  Input Parameters:
+ pc   - the preconditioner
- type - the type, by default `PCJACOBI`

  Options Database Key:
. -srj_pc_type <type> - the type

  Level: advanced

.seealso: `PCSRJ`, `PCSRJGetInnerPC()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJSetInnerType(PC pc, PCType type);

/*@
  PCSRJGetInnerPC - Returns the `PC` that each sweep applies

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. inner - the inner `PC`, which `pc` owns

  Level: advanced

.seealso: `PCSRJ`, `PCSRJSetInnerType()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJGetInnerPC(PC pc, PC *inner);

/*@
  PCSRJGetEigenvalues - Returns the band that the sweeps damp, after `PCSetUp()`

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameters:
+ min - the bound nearer to zero, or pass `NULL`
- max - the other, or pass `NULL`

  Level: advanced

  Note:
  With multigrid it ends at Gershgorin's bound until the first application, which may lower it.

.seealso: `PCSRJ`, `KSPSRJGetEigenvalues()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJGetEigenvalues(PC pc, PetscReal *min, PetscReal *max);

/*@
  PCSRJGetEffectiveN - Returns the size of the model problem whose spectrum is that band

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. n - the size, or zero before `PCSetUp()`

  Level: advanced

.seealso: `PCSRJ`, `KSPSRJGetEffectiveN()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJGetEffectiveN(PC pc, PetscReal *n);

/*@
  PCSRJGetMultigridCycles - Returns the number of multigrid cycles in the last solve

  Not Collective

  Input Parameter:
. pc - the preconditioner

  Output Parameter:
. cycles - the number, or zero if the solve stayed on one grid

  Level: intermediate

.seealso: `PCSRJ`, `PCSRJSetCoarse()`, `KSPGetIterationNumber()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJGetMultigridCycles(PC pc, PetscInt *cycles);

/*@C
  PCSRJGetSchedule - Returns the sweeps, after `PCSetUp()`, in the form of `KSPSRJGetSchedule()`

  Not Collective; No Fortran Support

  Input Parameter:
. pc - the preconditioner

  Output Parameters:
+ sweeps  - the number of sweeps, or pass `NULL`
. weights - one for each sweep, or pass `NULL`
- momenta - one for each sweep, or pass `NULL`

  Level: advanced

.seealso: `PCSRJ`, `KSPSRJGetSchedule()`
@*/
SRJ_EXTERN PetscErrorCode PCSRJGetSchedule(PC pc, PetscInt *sweeps, const PetscReal *weights[],
                                           const PetscReal *momenta[]);

#endif
