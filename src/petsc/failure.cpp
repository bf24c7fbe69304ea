#include "petsc/failure.hpp"

namespace srj {
namespace {

struct Advice {
  bool fits;
  std::string words;
};

std::string with_advice(const std::string &cause, const std::vector<Advice> &candidates) {
  std::vector<std::string> advice;
  for (const Advice &candidate : candidates)
    if (candidate.fits) advice.push_back(candidate.words);
  return advice.empty() ? cause : text(cause, "; try ", alternatives(advice));
}

}  // namespace

KSPConvergedReason reason_for(Fault fault) {
  switch (fault) {
    case Fault::not_finite:
      return KSP_DIVERGED_NANORINF;
    case Fault::pc_failed:
      return KSP_DIVERGED_PC_FAILED;
    case Fault::indefinite:
      return KSP_DIVERGED_INDEFINITE_MAT;
    case Fault::growth:
      return KSP_DIVERGED_DTOL;
    case Fault::too_slow:
      return KSP_DIVERGED_ITS;
    default:
      return KSP_DIVERGED_BREAKDOWN;
  }
}

std::string explanation(Fault fault, const Method &method) {
  const Settings &settings = method.settings();
  const bool is_ksp = method.owner().role == Role::ksp;
  const std::string dash = "-" + prefix_of(method.owner().object),
                    pc_option = dash + (is_ksp ? "pc_type" : "srj_pc_type");
  // A PC fails under any Krylov method, so only a solver is told to try another.
  const Advice gmres{is_ksp, dash + "ksp_type gmres"}, other_pc{!is_ksp, "another " + dash + "pc_type"};
  const Advice no_weights{settings.has_weights(), "without " + method.owner().option("weights")};
  const Advice no_bounds{settings.eigenvalues.has_value(), "without the bounds that you gave"};
  switch (fault) {
    case Fault::not_finite:
      return "the matrix, the right-hand side or the initial guess holds a NaN or an infinity; check their assembly";
    case Fault::pc_failed:
      return with_advice("the preconditioner could not be set up or applied",
                         {{method.system().pc_type() != PCJACOBI, pc_option + " jacobi"}});
    case Fault::indefinite:
      return with_advice(
          "the preconditioned operator is indefinite (it has eigenvalues on both sides of zero; a zero on the "
          "diagonal is one cause), so no schedule converges",
          {{is_ksp, dash + "ksp_type minres"}, gmres, other_pc});
    case Fault::growth:
      return with_advice(settings.has_weights()
                             ? "the residual kept growing: the weights do not suit the operator"
                             : "the residual kept growing: the operator has eigenvalues outside the right half-plane",
                         {no_weights, gmres, {true, "another " + pc_option}});
    case Fault::round_off:
      return text("the residual has stalled at round-off; try a larger ", dash, "ksp_rtol");
    case Fault::inconsistent:
      return "the matrix is singular and the system inconsistent; make the right-hand side consistent, or attach the "
             "null spaces with MatSetNullSpace() and MatSetTransposeNullSpace()";
    case Fault::no_progress:
      return with_advice(
          text("the residual has stopped falling: ",
               settings.eigenvalues ? "the bounds given may be far off" : "the operator may be nearly singular"),
          {no_bounds, {true, "a stronger " + pc_option}, gmres});
    case Fault::too_slow:
      return with_advice(
          "the eigenvalues lie far from the real axis, as for central differences past their limit, and the sweeps "
          "that are left cannot reach the tolerance",
          {{true, "upwind differences"}, {true, gmres.words + " with ILU"}, {true, "a larger " + dash + "ksp_max_it"}});
    case Fault::standstill:
      return with_advice(
          "the Krylov method has come to a standstill: neither the sweeps nor the coarse levels suit this operator",
          {{true, "upwind differences for convection"},
           {is_ksp, gmres.words + " with " + pc_option + " ilu or lu"},
           other_pc});
    default:
      return "";
  }
}

}  // namespace srj
