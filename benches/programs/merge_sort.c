#include "bench.h"

typedef struct { i64 key, tag; } Item;

static i64 by_key(Item a, Item b) { return a.key - b.key; }
static i64 by_tag(Item a, Item b) { return b.tag - a.tag; }

static void sort(Item *items, Item *spare, i64 low, i64 high, i64 (*compare)(Item, Item)) {
  if (high - low <= 1) return;
  i64 middle = (low + high) / 2, i = low, j = middle;
  sort(items, spare, low, middle, compare);
  sort(items, spare, middle, high, compare);
  for (i64 k = low; k < high; k++) spare[k] = j >= high || (i < middle && compare(items[i], items[j]) <= 0) ? items[i++] : items[j++];
  for (i64 k = low; k < high; k++) items[k] = spare[k];
}

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), seed = 7, sum = 0;
  Item *items = calloc(n, sizeof *items), *spare = calloc(n, sizeof *spare);
  for (i64 i = 0; i < n; i++) items[i] = (Item){seed = seed * 48271 % 2147483647, i % 1000};
  sort(items, spare, 0, n, by_key);
  sort(items, spare, 0, n, by_tag);
  for (i64 i = 0; i < n; i++) sum = sum * 31 + items[i].key;
  return finish(sum);
}
