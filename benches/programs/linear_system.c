#include "bench.h"

static i64 power(i64 base, i64 exponent, i64 modulus) {
  if (exponent == 0) return 1;
  i64 half = power(base, exponent / 2, modulus), result = half * half % modulus;
  return exponent % 2 ? result * base % modulus : result;
}

static i64 **make_system(i64 size, i64 seed, i64 modulus) {
  i64 **rows = malloc(size * sizeof *rows);
  for (i64 row = 0; row < size; row++) {
    rows[row] = malloc((size + 1) * sizeof **rows);
    for (i64 column = 0; column <= size; column++) rows[row][column] = (seed = seed * 48271 % 2147483647) % modulus;
  }
  return rows;
}

static void eliminate(i64 **rows, i64 size, i64 modulus) {
  for (i64 step = 0; step < size; step++) {
    i64 pivot = step;
    while (rows[pivot][step] == 0) pivot++;
    i64 *source = rows[pivot], inverse = power(source[step], modulus - 2, modulus);
    rows[pivot] = rows[step];
    rows[step] = source;
    for (i64 column = step; column <= size; column++) source[column] = source[column] * inverse % modulus;
    for (i64 other = 0; other < size; other++) {
      i64 *target = rows[other], factor = modulus - target[step];
      if (other == step) continue;
      for (i64 column = step; column <= size; column++) target[column] = (target[column] + factor * source[column]) % modulus;
    }
  }
}

int main(int argc, char **argv) {
  static const i64 primes[] = {1000003, 998244353, 65537};
  i64 size = ARGUMENT(1), systems = ARGUMENT(2), digest = 0;
  for (i64 number = 0; number < systems; number++) {
    i64 modulus = primes[number % 3];
    i64 **solved = make_system(size, number + 1, modulus), **rows = make_system(size, number + 1, modulus);
    eliminate(solved, size, modulus);
    for (i64 row = 0; row < size; row++) {
      i64 sum = 0;
      for (i64 column = 0; column < size; column++) sum = (sum + rows[row][column] * solved[column][size]) % modulus;
      if (sum != rows[row][size]) return 1;
    }
    digest += solved[0][size];
    for (i64 row = 0; row < size; row++) free(solved[row]), free(rows[row]);
    free(solved);
    free(rows);
  }
  return finish(digest);
}
