#include "bench.h"

enum { BASE = 1000000000 };

static void divide(const i64 *a, i64 n, i64 divisor, i64 *into) {
  for (i64 i = 0, rest = 0; i < n; i++) {
    rest = rest * BASE + a[i];
    into[i] = rest / divisor;
    rest %= divisor;
  }
}

static void add(i64 *a, const i64 *b, i64 n, i64 sign) {
  for (i64 i = n - 1, carry = 0; i >= 0; i--) {
    a[i] += sign * b[i] + carry;
    carry = 0;
    if (a[i] < 0) a[i] += BASE, carry = -1;
    if (a[i] >= BASE) a[i] -= BASE, carry = 1;
  }
}

static bool is_zero(const i64 *a, i64 n) {
  for (i64 i = 0; i < n; i++)
    if (a[i] != 0) return false;
  return true;
}

static i64 arctan(i64 *sum, i64 n, i64 factor, i64 x, i64 sign) {
  i64 *power = calloc(n, sizeof *power), *term = calloc(n, sizeof *term), k = 1;
  power[0] = factor;
  for (divide(power, n, x, power); !is_zero(power, n); sign = -sign, k += 2) {
    divide(power, n, k, term);
    add(sum, term, n, sign);
    divide(power, n, x * x, power);
  }
  free(power);
  free(term);
  return k;
}

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1) / 4, *pi = calloc(n, sizeof *pi), terms = arctan(pi, n, 16, 5, 1), check = 0;
  terms += arctan(pi, n, 4, 239, -1);
  for (i64 i = 0; i < n; i++) check = (check * 31 + pi[i]) % 1000000007;
  finish(pi[1]);
  return finish(check + terms);
}
