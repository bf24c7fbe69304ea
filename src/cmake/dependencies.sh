#!/bin/sh
# Installs the Debian packages that are missing for the named groups: build, test, package, plots, bench, lint, lorene, variants.
# SRJ_INSTALL_DEPS=0 forbids installing. A PETSc of the user's own is never replaced.
set -eu

missing=
need() {  # need PACKAGES CHECK...
  packages=$1
  shift
  "$@" >/dev/null 2>&1 || missing="$missing $packages"
}
has_header() { echo "#include <$1>" | "${CXX:-c++}" -x c++ -E ${BOOST_ROOT:+-I"$BOOST_ROOT/include" -I"$BOOST_ROOT"} -; }
has_module() { pkg-config --exists "$1" || pkg-config --exists "$2"; }
has_package() { dpkg-query -W -f '${Status}' "$1" | grep -q 'ok installed'; }
need_packages() { for package; do need "$package" has_package "$package"; done; }
uses_debians_petsc() {
  [ -z "${PETSC_DIR:-}" ] || return 1
  case $(pkg-config --variable=prefix PETSc 2>/dev/null || pkg-config --variable=prefix petsc 2>/dev/null) in
    "" | /usr/lib/petscdir/*) return 0 ;;
    *) return 1 ;;
  esac
}

for group; do
  case $group in
    build)
      need g++ command -v "${CXX:-c++}"
      need cmake command -v cmake
      need pkg-config command -v pkg-config
      need libboost-dev has_header boost/version.hpp
      if uses_debians_petsc; then
        need libpetsc-real-dev has_module PETSc petsc
        need libslepc-real-dev has_module SLEPc slepc
      fi
      ;;
    test)
      need libgtest-dev has_header gtest/gtest.h
      need python3 command -v python3
      need git command -v git
      need locales ls /usr/share/i18n/locales/de_DE
      if uses_debians_petsc; then
        need_packages python3-petsc4py-real
        need 'libpetsc3.*-dev-examples' ls /usr/share/petsc/*/share/petsc/examples/src/ksp/ksp/tutorials/ex45.c
      fi
      ;;
    package) if command -v dpkg >/dev/null; then need_packages dpkg-dev file; fi ;;
    plots) need 'python3-matplotlib python3-scipy' "${PYTHON:-python3}" -c 'import matplotlib, scipy' ;;
    # It speeds the vector operations of every solver in the benchmark.
    bench) if uses_debians_petsc; then need_packages libopenblas0-serial; fi ;;
    lint) need_packages clang-format clang-tidy flake8 mypy ;;
    lorene) need_packages liblorene-dev ;;
    variants) need_packages libpetsc-complex-dev libslepc-complex-dev libpetsc64-real-dev libslepc64-real-dev ;;
    *) echo "unknown group of dependencies: $group" >&2 && exit 2 ;;
  esac
done

[ -n "$missing" ] || exit 0
if [ "${SRJ_INSTALL_DEPS:-1}" = 0 ] || ! command -v apt-get >/dev/null; then
  echo "Missing, by their Debian names:$missing" >&2
  exit 1
fi
echo "Installing:$missing  (SRJ_INSTALL_DEPS=0 forbids this)"
[ "$(id -u)" = 0 ] && sudo= || sudo=sudo
set -f
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
