/*
  Scheduled Relaxation Jacobi for PETSc: the KSP type KSPSRJ and the PC type PCSRJ.

  A program needs this header only to set in code what options can set. Setters are logically collective, and do
  nothing on a solver of another type. Getters raise an error there. docs/options.md describes each setting in full.
*/
#ifndef PETSCSRJ_H
#define PETSCSRJ_H

#include <petscksp.h>

#ifdef __cplusplus
#define SRJ_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define SRJ_EXTERN extern __attribute__((visibility("default")))
#endif

#define KSPSRJ "srj"
#define PCSRJ "srj"

/* How the real fractions of a P-level scheme become whole numbers of sweeps. */
typedef enum {
  SRJ_ROUNDING_EQUALIZE, /* round, then solve again for the weights */
  SRJ_ROUNDING_FLOOR     /* as in the paper */
} SRJRounding;

/* Where the bounds of the spectrum come from, unless they are given. */
typedef enum {
  SRJ_BOUNDS_AUTO, /* a formula if one fits; otherwise a cheap estimate, refined during the solve */
  SRJ_BOUNDS_GRID, /* a formula, or an error */
  SRJ_BOUNDS_SLEPC /* both ends converged by SLEPc before the solve */
} SRJBounds;

typedef enum {
  SRJ_KERNEL_AUTO,   /* a tuned kernel where the matrix and the PC allow one */
  SRJ_KERNEL_GENERIC /* always MatMult() and PCApply() */
} SRJKernel;

typedef enum {
  SRJ_PRECISION_AUTO,  /* may sweep in float inside a double-precision correction loop */
  SRJ_PRECISION_DOUBLE /* always sweep in double */
} SRJPrecision;

/* Whether a correction from coarser grids takes the lower spectrum. */
typedef enum {
  SRJ_COARSE_AUTO,  /* where that is predicted to be faster */
  SRJ_COARSE_NONE,  /* SRJ on one grid, as in the paper */
  SRJ_COARSE_ALWAYS /* or an error that says what prevents it */
} SRJCoarse;

/* Registers KSPSRJ and PCSRJ. A program that links the library calls it after each PetscInitialize();
   -dll_append does so by itself. */
SRJ_EXTERN PetscErrorCode SRJInitializePackage(void);

/* -ksp_srj_coarse */
SRJ_EXTERN PetscErrorCode KSPSRJSetCoarse(KSP ksp, SRJCoarse coarse);

/* -ksp_srj_levels: the optimal scheme with 1 to 32 distinct weights, or 0 (default) for all weights distinct. */
SRJ_EXTERN PetscErrorCode KSPSRJSetLevels(KSP ksp, PetscInt levels);

/* -ksp_srj_rounding */
SRJ_EXTERN PetscErrorCode KSPSRJSetRounding(KSP ksp, SRJRounding rounding);

/* -ksp_srj_weights: the caller's own positive weights, which are copied. A count of 0 removes them. */
SRJ_EXTERN PetscErrorCode KSPSRJSetWeights(KSP ksp, PetscInt count, const PetscReal weights[]);

/* -ksp_srj_repeats: how often a cycle uses each weight. With repeats the plugin orders the cycle; without them the
   weights run as given. A count of 0 removes them. */
SRJ_EXTERN PetscErrorCode KSPSRJSetRepeats(KSP ksp, PetscInt count, const PetscInt repeats[]);

/* -ksp_srj_eigenvalues: known bounds on the nonzero eigenvalues of the preconditioned operator, the one nearer to
   zero first. Both are negative for a negative operator. */
SRJ_EXTERN PetscErrorCode KSPSRJSetEigenvalues(KSP ksp, PetscReal min, PetscReal max);

/* -ksp_srj_effective_n: the same as the paper's N, that is the bounds sin^2(pi / 2N) and 2. */
SRJ_EXTERN PetscErrorCode KSPSRJSetEffectiveN(KSP ksp, PetscReal n);

/* -ksp_srj_bounds: also drops any bounds that were given. */
SRJ_EXTERN PetscErrorCode KSPSRJSetBounds(KSP ksp, SRJBounds bounds);

/* -ksp_srj_smoother: one cycle of max_it sweeps that damps the upper spectrum. The default on multigrid levels. */
SRJ_EXTERN PetscErrorCode KSPSRJSetSmoother(KSP ksp, PetscBool smoother);

/* -ksp_srj_kernel */
SRJ_EXTERN PetscErrorCode KSPSRJSetKernel(KSP ksp, SRJKernel kernel);

/* -ksp_srj_precision */
SRJ_EXTERN PetscErrorCode KSPSRJSetPrecision(KSP ksp, SRJPrecision precision);

/* -ksp_srj_monitor_sweeps: call the monitors after every sweep, on the generic kernel. */
SRJ_EXTERN PetscErrorCode KSPSRJSetMonitorSweeps(KSP ksp, PetscBool monitor);

/* The bounds that were given or that the last solve ended with; zeros if there are none. With a coarse correction
   `min` is rough. Both are negative for a
   negative operator, with `min` the nearer to zero. Either output may be NULL. */
SRJ_EXTERN PetscErrorCode KSPSRJGetEigenvalues(KSP ksp, PetscReal *min, PetscReal *max);

/* The paper's N for those bounds; zero if there are none. */
SRJ_EXTERN PetscErrorCode KSPSRJGetEffectiveN(KSP ksp, PetscReal *n);

/* The last cycle; with a coarse correction, the fine grid's. Sweep i was x += weights[i] B (b - A x) + momenta[i] (x -
   previous x); the momenta are zero except for float sweeps and nonsymmetric operators. The solver owns the arrays,
   which last until the next solve or the next call. Any output may be NULL. */
SRJ_EXTERN PetscErrorCode KSPSRJGetSchedule(KSP ksp, PetscInt *sweeps, const PetscReal *weights[],
                                            const PetscReal *momenta[]);

/* -pc_srj_sweeps: the sweeps in one application, or 0 (default) to choose them from the operator. */
SRJ_EXTERN PetscErrorCode PCSRJSetSweeps(PC pc, PetscInt sweeps);

/* As for the KSP, with options that begin -pc_srj_. */
SRJ_EXTERN PetscErrorCode PCSRJSetCoarse(PC pc, SRJCoarse coarse);
SRJ_EXTERN PetscErrorCode PCSRJSetLevels(PC pc, PetscInt levels);
SRJ_EXTERN PetscErrorCode PCSRJSetWeights(PC pc, PetscInt count, const PetscReal weights[]);
SRJ_EXTERN PetscErrorCode PCSRJSetRepeats(PC pc, PetscInt count, const PetscInt repeats[]);
SRJ_EXTERN PetscErrorCode PCSRJSetEigenvalues(PC pc, PetscReal min, PetscReal max);
SRJ_EXTERN PetscErrorCode PCSRJSetKernel(PC pc, SRJKernel kernel);
SRJ_EXTERN PetscErrorCode PCSRJSetPrecision(PC pc, SRJPrecision precision);

/* -srj_pc_type: the type of the PC inside, by default PCJACOBI. */
SRJ_EXTERN PetscErrorCode PCSRJSetInnerType(PC pc, PCType type);

/* The PC inside, which the outer one owns. */
SRJ_EXTERN PetscErrorCode PCSRJGetInnerPC(PC pc, PC *inner);

/* As for the KSP, after PCSetUp(). The bounds are those of the band that the cycle damps. */
SRJ_EXTERN PetscErrorCode PCSRJGetEigenvalues(PC pc, PetscReal *min, PetscReal *max);
SRJ_EXTERN PetscErrorCode PCSRJGetEffectiveN(PC pc, PetscReal *n);
SRJ_EXTERN PetscErrorCode PCSRJGetSchedule(PC pc, PetscInt *sweeps, const PetscReal *weights[],
                                           const PetscReal *momenta[]);

#endif
