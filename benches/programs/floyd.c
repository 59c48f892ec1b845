#include "bench.h"

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), (*d)[n] = malloc(n * sizeof *d), seed = 7, sum = 0;
  for (i64 i = 0; i < n; i++)
    for (i64 j = 0; j < n; j++) d[i][j] = (seed = seed * 16807 % 2147483647) % 1000 + 1;
  for (i64 k = 0; k < n; k++)
    for (i64 i = 0; i < n; i++)
      for (i64 j = 0; j < n; j++)
        if (d[i][k] + d[k][j] < d[i][j]) d[i][j] = d[i][k] + d[k][j];
  for (i64 i = 0; i < n; i++)
    for (i64 j = 0; j < n; j++) sum += d[i][j];
  return finish(sum);
}
