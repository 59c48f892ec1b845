#include "bench.h"

static int min(int a, int b) { return a < b ? a : b; }

static char *text(int n, i64 seed) {
  char *s = malloc(n);
  for (int i = 0; i < n; i++) s[i] = (seed = seed * 48271 % 2147483647) % 4;
  return s;
}

int main(int argc, char **argv) {
  int n = ARGUMENT(1), *above = calloc(n + 1, sizeof *above), *row = calloc(n + 1, sizeof *row);
  char *s = text(n, 1), *t = text(n, 2);
  for (int j = 0; j <= n; j++) above[j] = j;
  for (int i = 1; i <= n; i++) {
    row[0] = i;
    for (int j = 1; j <= n; j++) row[j] = min(min(above[j], row[j - 1]) + 1, above[j - 1] + (s[i - 1] != t[j - 1]));
    int *spare = above;
    above = row, row = spare;
  }
  return finish(above[n]);
}
