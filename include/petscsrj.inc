! The constants of petscsrj.h, for Fortran. Include it with the preprocessor, after PETSc's own header.
! Each routine takes the arguments of its C function, then the error code. Declare an enumeration as PetscEnum.
#ifndef PETSCSRJ_INC
#define PETSCSRJ_INC

#define KSPSRJ 'srj'
#define PCSRJ 'srj'

#define SRJ_ROUNDING_EQUALIZE 0
#define SRJ_ROUNDING_FLOOR 1

#define SRJ_BOUNDS_AUTO 0
#define SRJ_BOUNDS_GRID 1
#define SRJ_BOUNDS_SLEPC 2

#define SRJ_KERNEL_AUTO 0
#define SRJ_KERNEL_GENERIC 1

#define SRJ_PRECISION_AUTO 0
#define SRJ_PRECISION_DOUBLE 1

#define SRJ_COARSE_AUTO 0
#define SRJ_COARSE_NONE 1
#define SRJ_COARSE_ALWAYS 2

#define SRJ_COARSENING_AUTO 0
#define SRJ_COARSENING_BOXES 1
#define SRJ_COARSENING_AGGREGATES 2
#define SRJ_COARSENING_LINEAR 3
#define SRJ_COARSENING_SMOOTHED 4
#define SRJ_COARSENING_PLANES 5

#define SRJGridPC PetscEnum
#define SRJ_GRID_PC_AUTO 0
#define SRJ_GRID_PC_JACOBI 1
#define SRJ_GRID_PC_ILU 2
#define SRJ_GRID_PC_SOR 3

#endif
