// Why a faster way is not taken: multigrid, or a tuned kernel.
#pragma once

#include <array>
#include <string>

namespace srj {

struct Obstacle {
  enum Kind {
    none,
    one_grid_is_faster,
    plain_steps,
    switched_off,
    prescribed_sweeps,
    prescribed_bounds,
    generic_kernel,
    smoother,
    no_test,
    scalars,
    complex_values,
    pc_without_rows,
    pc_without_multigrid,
    matrix_type,
    matrix_without_entries,
    vectors,
    empty_matrix,
    not_finite,
    zero_diagonal,
    unsound_cycle,
    sbaij_smoother,
    transposed,
    monitored,
    few_sweeps
  };

  Obstacle(Kind kind = none, std::string culprit = "") : kind(kind), culprit(std::move(culprit)) {}
  explicit operator bool() const { return kind != none; }

  std::string words() const {
    constexpr std::array phrases{"",
                                 "it is predicted to be faster",
                                 "* steps",
                                 "* is none",
                                 "* prescribes the sweeps",
                                 "the bounds are prescribed",
                                 "the generic kernel was asked for",
                                 "this is a smoother",
                                 "the solve has no convergence test",
                                 "PETSc's scalars are not in double precision",
                                 "the matrix or the PC has complex values",
                                 "the PC is *, not jacobi, pbjacobi or none",
                                 "the PC is *, not jacobi or pbjacobi",
                                 "the matrix is *, not aij, baij or sbaij",
                                 "the matrix is *, whose entries cannot be had",
                                 "the vectors are not plain host vectors",
                                 "the matrix is empty",
                                 "an entry is not finite",
                                 "the diagonal has a zero",
                                 "the multigrid cycle amplifies or shrinks beyond reason",
                                 "a rank of an sbaij smoother cannot read its rows by itself",
                                 "the solve is transposed",
                                 "every sweep is monitored",
                                 "so few sweeps do not pay for a copy of the matrix"};
    static_assert(phrases.size() == few_sweeps + 1);
    std::string phrase = phrases[kind];
    return culprit.empty() ? phrase : phrase.replace(phrase.find('*'), 1, culprit);
  }

  Kind kind;
  std::string culprit;  // the option or the type that is to blame
};

}  // namespace srj
