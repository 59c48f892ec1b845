#include "bench.h"

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), *size = malloc((n + 1) * sizeof *size), (*cost)[n] = calloc(n, sizeof *cost);
  for (i64 i = 0; i <= n; i++) size[i] = i * 7919 % 97 + 3;
  for (i64 span = 1; span < n; span++)
    for (i64 i = 0, j = span; j < n; i++, j++) {
      i64 best = 1000000000000;
      for (i64 k = i; k < j; k++) {
        i64 split = cost[i][k] + cost[k + 1][j] + size[i] * size[k + 1] * size[j + 1];
        if (split < best) best = split;
      }
      cost[i][j] = best;
    }
  return finish(cost[0][n - 1]);
}
