#include "bench.h"

typedef struct { i64 first, second; } Pair;

static void swap(i64 *p, i64 *q) {
  i64 t = *p;
  *p = *q, *q = t;
}

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), x = 1, y = 2;
  for (i64 i = 0; i < n; i++) {
    Pair p = {x + i, y * 3};
    x = p.first - p.second / 7;
    y = p.second - p.first / 5;
    swap(&x, &y);
  }
  return finish(x + y);
}
