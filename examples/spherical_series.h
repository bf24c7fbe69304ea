/* The paper's source and solution in the unit ball, as sums over even degrees l of radial times angular factors. */
#ifndef SPHERICAL_SERIES_H
#define SPHERICAL_SERIES_H

/* Degree l has the amplitude 2^-l, so further terms are below round-off. */
enum { SERIES_TERMS = 29 };

typedef struct {
  double source[SERIES_TERMS], solution[SERIES_TERMS];
} RadialFactors;

/* The first root of the spherical Bessel function of each degree. */
void SeriesRoots(double roots[SERIES_TERMS]);

RadialFactors SeriesRadial(const double roots[SERIES_TERMS], double r);

/* The real spherical harmonics of each degree: summed over all m in 3D, m = 0 alone in 2D, l = 0 alone in 1D. */
void SeriesAngular(int dimensions, double theta, double phi, double angular[SERIES_TERMS]);

double SeriesSum(const double radial[SERIES_TERMS], const double angular[SERIES_TERMS]);

#endif
