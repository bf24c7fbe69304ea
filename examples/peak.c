/* Measures one core's peak for float multiply-adds, for the benchmark to set the kernel against. */
#include <stdio.h>
#include <time.h>

typedef float Vector __attribute__((vector_size(__BIGGEST_ALIGNMENT__)));

enum { CHAINS = 12, ROUNDS = 5000000, TRIES = 20 };

int main(int argc, char **argv) {
  (void)argv;
  const Vector zero = {0}, factor = zero + 0.5F / (float)argc; /* unknown to the compiler */
  double best = 0, check = 0;
  for (int try = 0; try < TRIES; try++) {
    Vector sums[CHAINS];
    for (int chain = 0; chain < CHAINS; chain++) sums[chain] = zero + (float)(chain + try);
    const clock_t start = clock();
    for (int round = 0; round < ROUNDS; round++)
      for (int chain = 0; chain < CHAINS; chain++) sums[chain] = sums[chain] * factor + factor;
    const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
    const double rate = 2.0 * CHAINS * ROUNDS * sizeof(Vector) / sizeof(float) / seconds;
    if (rate > best) best = rate;
    for (int chain = 0; chain < CHAINS; chain++) check += sums[chain][0];
  }
  printf("gflops=%.1f check=%g\n", best / 1e9, check);
  return 0;
}
