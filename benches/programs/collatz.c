#include "bench.h"

static i64 steps(uint64_t n) {
  i64 count = 0;
  for (; n > 1; count++) n = n % 2 ? 3 * n + 1 : n / 2;
  return count;
}

int main(int argc, char **argv) {
  i64 limit = ARGUMENT(1), best = 0;
  for (i64 i = 1; i < limit; i++) {
    i64 length = steps(i);
    if (length > best) best = length;
  }
  return finish(best);
}
