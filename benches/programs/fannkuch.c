#include "bench.h"

static void swap(i64 *one, i64 *other) {
  i64 kept = *one;
  *one = *other;
  *other = kept;
}

static i64 flips(const i64 *p, i64 *q, i64 n) {
  i64 count = 0;
  for (i64 i = 0; i < n; i++) q[i] = p[i];
  for (; q[0] != 0; count++)
    for (i64 i = 0, j = q[0]; i < j; i++, j--) swap(&q[i], &q[j]);
  return count;
}

static i64 walk(i64 *p, i64 *q, i64 n, i64 at) {
  if (at == n) return flips(p, q, n);
  i64 sum = 0;
  for (i64 i = at; i < n; i++) {
    swap(&p[at], &p[i]);
    sum += walk(p, q, n, at + 1);
    swap(&p[at], &p[i]);
  }
  return sum;
}

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), rounds = ARGUMENT(2), *p = calloc(n, sizeof *p), *q = calloc(n, sizeof *q), sum = 0;
  for (i64 i = 0; i < n; i++) p[i] = i;
  for (i64 i = 0; i < rounds; i++) sum += walk(p, q, n, 0);
  return finish(sum);
}
