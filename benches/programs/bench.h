/* What the C versions share. They are compiled with -fwrapv, and check nothing. */
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef int64_t i64;

#define ARGUMENT(n) ((i64)atoll(argv[n]))

static inline int finish(i64 result) {
  printf("%lld\n", (long long)result);
  return 0;
}
