#include "bench.h"

static i64 fib(i64 n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }

int main(int argc, char **argv) { return finish(fib(ARGUMENT(1))); }
