#include "bench.h"

static void *multiply(int n, i64 a[n][n], i64 b[n][n]) {
  i64 (*c)[n] = calloc(n, sizeof *c);
  for (int i = 0; i < n; i++)
    for (int k = 0; k < n; k++)
      for (int j = 0; j < n; j++) c[i][j] += a[i][k] * b[k][j];
  return c;
}

int main(int argc, char **argv) {
  int n = ARGUMENT(1);
  i64 (*a)[n] = calloc(n, sizeof *a), (*b)[n] = calloc(n, sizeof *b), sum = 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) a[i][j] = i + 2 * j + 1, b[i][j] = i * j % 7 - 3;
  for (i64 rounds = ARGUMENT(2); rounds > 0; rounds--) {
    void *product = multiply(n, a, b);
    free(a);
    a = product;
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) sum = sum * 3 + a[i][j];
  return finish(sum);
}
