#include "spherical_series.h"

#include <math.h>

/* The power series cancels little up to the first root, which is as far as it is needed. */
static double SphericalBessel(int l, double x) {
  double term = 1, sum = 0;
  for (int i = 1; i <= l; i++) term *= x / (2 * i + 1);
  for (int k = 1; sum + term != sum; k++) {
    sum += term;
    term *= -x * x / (2.0 * k * (2 * (l + k) + 1));
  }
  return sum;
}

void SeriesRoots(double roots[SERIES_TERMS]) {
  for (int n = 0; n < SERIES_TERMS; n++) {
    double high = 2 * n + 1;
    while (SphericalBessel(2 * n, high) > 0) high += 1;
    double low = high - 1;
    for (int halving = 0; halving < 52; halving++)
      *(SphericalBessel(2 * n, (low + high) / 2) > 0 ? &low : &high) = (low + high) / 2;
    roots[n] = low;
  }
}

RadialFactors SeriesRadial(const double roots[SERIES_TERMS], double r) {
  RadialFactors factors;
  for (int n = 0; n < SERIES_TERMS; n++) {
    const int l = 2 * n;
    const double k = roots[n], amplitude = ldexp(1, -l),
                 matching = amplitude * k * SphericalBessel(l + 1, k) / (2 * l + 1);
    const double wave = r <= 1 ? amplitude * SphericalBessel(l, k * r) : 0;
    factors.source[n] = -k * k * wave;
    factors.solution[n] = wave + matching * pow(r, r <= 1 ? l : -l - 1);
  }
  return factors;
}

void SeriesAngular(int dimensions, double theta, double phi, double angular[SERIES_TERMS]) {
  const int highest_l = dimensions == 1 ? 0 : 2 * (SERIES_TERMS - 1), highest_m = dimensions == 3 ? highest_l : 0;
  const double sine = sin(theta), cosine = cos(theta);
  for (int n = 0; n < SERIES_TERMS; n++) angular[n] = 0;
  double sectoral = 1 / sqrt(16 * atan(1)); /* the normalised Legendre function with l = m */
  for (int m = 0; m <= highest_m; m++) {
    if (m > 0) sectoral *= sine * sqrt((2 * m + 1) / (2.0 * m));
    /* The real parts for m and -m cancel if m is odd, and are equal if it is even. */
    if (m % 2 != 0) continue;
    const double azimuthal = m == 0 ? 1 : 2 * cos(m * phi);
    double legendre = sectoral, before = 0, step_before = 1;
    for (int l = m; l <= highest_l; l++) {
      if (l % 2 == 0) angular[l / 2] += azimuthal * legendre;
      const double step = sqrt((4.0 * (l + 1) * (l + 1) - 1) / ((l + 1) * (l + 1) - m * m));
      const double next = step * (cosine * legendre - before / step_before);
      before = legendre;
      legendre = next;
      step_before = step;
    }
  }
}

double SeriesSum(const double radial[SERIES_TERMS], const double angular[SERIES_TERMS]) {
  double sum = 0;
  for (int n = 0; n < SERIES_TERMS; n++) sum += radial[n] * angular[n];
  return sum;
}
