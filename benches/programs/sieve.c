#include "bench.h"

static i64 primes(bool *marks, i64 size) {
  i64 found = 0;
  for (i64 i = 0; i < size; i++) marks[i] = true;
  for (i64 i = 2; i < size; i++) {
    if (!marks[i]) continue;
    found++;
    for (i64 j = i + i; j < size; j += i) marks[j] = false;
  }
  return found;
}

int main(int argc, char **argv) {
  i64 size = ARGUMENT(1), total = 0;
  bool *marks = malloc(size);
  for (i64 rounds = ARGUMENT(2); rounds > 0; rounds--) total += primes(marks, size);
  return finish(total);
}
