#include "bench.h"

enum { PRIME = 998244353 };

static i64 power(i64 base, i64 exponent) {
  i64 result = 1;
  for (; exponent > 0; exponent /= 2, base = base * base % PRIME)
    if (exponent % 2) result = result * base % PRIME;
  return result;
}

static void transform(i64 *a, i64 n, i64 root) {
  for (i64 i = 1, j = 0; i < n; i++) {
    i64 bit = n / 2, kept = a[i];
    for (; j >= bit; bit /= 2) j -= bit;
    j += bit;
    if (i < j) a[i] = a[j], a[j] = kept;
  }
  for (i64 size = 2; size <= n; size *= 2) {
    i64 step = power(root, (PRIME - 1) / size), half = size / 2;
    for (i64 *block = a; block < a + n; block += size)
      for (i64 t = 0, w = 1; t < half; t++, w = w * step % PRIME) {
        i64 u = block[t], v = block[t + half] * w % PRIME;
        block[t] = u + v < PRIME ? u + v : u + v - PRIME;
        block[t + half] = u >= v ? u - v : u - v + PRIME;
      }
  }
}

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), rounds = ARGUMENT(2), scale = power(n, PRIME - 2), check = 0;
  i64 *a = malloc(n * sizeof *a), *b = malloc(n * sizeof *b);
  for (i64 round = 0; round < rounds; round++) {
    for (i64 i = 0; i < n; i++) a[i] = (i * i + round) % 1000, b[i] = (i * 7 + check) % 1000;
    transform(a, n, 3);
    transform(b, n, 3);
    for (i64 i = 0; i < n; i++) a[i] = a[i] * b[i] % PRIME;
    transform(a, n, power(3, PRIME - 2));
    for (i64 i = 0; i < n; i++) check = (check + a[i] * scale) % PRIME;
  }
  return finish(check);
}
