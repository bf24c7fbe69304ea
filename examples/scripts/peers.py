"""PETSc's and hypre's solvers, as an expert would set them."""
from bench_cases import WITHOUT_DM, Problem

# Beyond this many unknowns, and in 3D, a factorisation fills in too much to compete.
LARGEST_FOR_LU = 300_000


def boomer_amg(**settings: object) -> str:
    settings = {"interp_type": "ext+i", "P_max": 4, **settings}
    return "-pc_type hypre " + " ".join(f"-pc_hypre_boomeramg_{key} {value}" for key, value in settings.items())


def algebraic_multigrids() -> dict[str, str]:
    one_way = {"no_CF": "", "relax_type_down": "SOR/Jacobi", "relax_type_up": "backward-SOR/Jacobi"}
    return {"BoomerAMG, PMIS": boomer_amg(coarsen_type="PMIS", agg_nl=1, **one_way),
            "BoomerAMG, HMIS": boomer_amg(coarsen_type="HMIS", **one_way),
            "BoomerAMG, aggressive HMIS": boomer_amg(coarsen_type="HMIS", agg_nl=1),
            "BoomerAMG": "-pc_type hypre", "GAMG": "-pc_type gamg"}


def geometric_multigrids(problem: Problem) -> dict[str, str]:
    found = {}
    is_scalar = problem.name != "elasticity"
    if problem.is_symmetric and is_scalar:
        found = {"PFMG, Jacobi": "-pfmg jacobi", "PFMG, red-black": "-pfmg red_black", "PFMG, no CG": "-pfmg no_cg"}
    pcmg = (f"-pc_type mg -pc_mg_levels {(problem.n - 1).bit_length() - 2} -mg_levels_ksp_type richardson "
            "-mg_levels_ksp_max_it 1")
    tuned = f"{pcmg} -mg_coarse_pc_type redundant -mg_coarse_redundant_pc_type svd"
    found |= {"tuned PCMG": tuned, "Galerkin PCMG": f"{tuned} -pc_mg_galerkin"}
    if problem.is_symmetric:
        found["PCMG with ICC"] = (f"{pcmg} -dm_mat_type sbaij -mat_ignore_lower_triangular -mg_levels_pc_type icc "
                                  "-mg_coarse_pc_type cholesky")
    # PETSc's interface to PFMG is for 3D.
    if problem.dim == 3 and is_scalar:
        pfmg = "-pc_type pfmg -dm_mat_type hyprestruct"
        found["PETSc's PFMG, tuned"] = (f"{pfmg} -pc_pfmg_rap_type non-Galerkin -pc_pfmg_skip_relax 1 "
                                        "-pc_pfmg_relax_type symmetric-Red/Black-Gauss-Seidel "
                                        "-pc_pfmg_num_pre_relax 2 -pc_pfmg_num_post_relax 2")
        found["PETSc's PFMG"] = pfmg
    return found


def one_level_methods(problem: Problem) -> dict[str, str]:
    factor = "-pc_type" if problem.ranks == 1 else "-pc_type bjacobi -sub_pc_type"
    found = ({"ICC": f"{factor} icc", "SSOR": "-pc_type eisenstat -pc_eisenstat_omega 1.7"} if problem.is_symmetric
             else {"ILU": f"{factor} ilu"})
    found["Jacobi"] = "-pc_type jacobi"
    if problem.dim == 2 and problem.points <= LARGEST_FOR_LU:
        found["LU"] = "-pc_type lu"
    return found


def peers(problem: Problem) -> dict[str, str]:
    """The likely winners come first, as the best time so far limits the others'."""
    found = {} if problem.name in WITHOUT_DM else geometric_multigrids(problem)
    found |= algebraic_multigrids() | one_level_methods(problem)
    return {name: f"{problem.krylov} {options}" for name, options in found.items()}
