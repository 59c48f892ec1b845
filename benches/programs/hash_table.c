#include "bench.h"

typedef struct { i64 *keys, *counts, size, used; } Table;

static i64 add(Table *table, i64 key) {
  i64 i = key * 40503 % table->size;
  while (table->keys[i] != 0 && table->keys[i] != key) i = (i + 1) % table->size;
  if (table->keys[i] == 0) table->keys[i] = key, table->used++;
  return ++table->counts[i];
}

int main(int argc, char **argv) {
  i64 size = ARGUMENT(1), seed = 1, sum = 0;
  Table table = {calloc(size, sizeof(i64)), calloc(size, sizeof(i64)), size, 0};
  for (i64 n = ARGUMENT(2); n > 0; n--) {
    seed = seed * 48271 % 2147483647;
    sum += add(&table, seed % (size / 2) * 7919 % 1000003 + 1);
  }
  return finish(sum + table.used);
}
