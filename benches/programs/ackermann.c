#include "bench.h"

static i64 ackermann(i64 m, i64 n) { return m == 0 ? n + 1 : n == 0 ? ackermann(m - 1, 1) : ackermann(m - 1, ackermann(m, n - 1)); }
static i64 choose(i64 n, i64 k) { return k == 0 || k == n ? 1 : choose(n - 1, k - 1) + choose(n - 1, k); }

int main(int argc, char **argv) { return finish(ackermann(3, ARGUMENT(1)) + choose(ARGUMENT(2), ARGUMENT(2) / 2)); }
