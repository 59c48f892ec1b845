#include "bench.h"

static i64 gcd(i64 a, i64 b) { return b == 0 ? a : gcd(b, a % b); }

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), sum = 0;
  for (i64 i = 1; i < n; i++)
    for (i64 j = 1; j < n; j++) sum += gcd(i, j);
  return finish(sum);
}
