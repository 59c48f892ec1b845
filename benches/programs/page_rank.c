#include "bench.h"

typedef struct { i64 from, to; } Edge;

static i64 *zeros(i64 length) { return calloc(length, sizeof(i64)); }

int main(int argc, char **argv) {
  i64 pages = ARGUMENT(1), count = pages * ARGUMENT(2), rounds = ARGUMENT(3), seed = 99, highest = 0, total = 0;
  i64 *starts = zeros(pages + 1), *degrees = zeros(pages), *cursor = zeros(pages), *sources = zeros(count);
  i64 *ranks = zeros(pages), *shares = zeros(pages);
  Edge *edges = malloc(count * sizeof *edges);
  for (i64 i = 0; i < count; i++) {
    seed = seed * 48271 % 2147483647;
    edges[i].from = seed % pages;
    seed = seed * 48271 % 2147483647;
    edges[i].to = seed % pages * (seed / 7 % pages) / pages;
  }
  for (i64 i = 0; i < count; i++) starts[edges[i].to + 1]++, degrees[edges[i].from]++;
  for (i64 page = 0; page < pages; page++) starts[page + 1] += cursor[page] = starts[page];
  for (i64 i = 0; i < count; i++) sources[cursor[edges[i].to]++] = edges[i].from;

  for (i64 page = 0; page < pages; page++) ranks[page] = 1000000;
  for (i64 round = 0; round < rounds; round++) {
    i64 lost = 0;
    for (i64 page = 0; page < pages; page++)
      if (degrees[page] == 0) lost += ranks[page];
      else shares[page] = ranks[page] / degrees[page];
    for (i64 page = 0; page < pages; page++) {
      i64 gathered = lost / pages;
      for (i64 k = starts[page]; k < starts[page + 1]; k++) gathered += shares[sources[k]];
      ranks[page] = 150000 + gathered * 85 / 100;
    }
  }
  for (i64 page = 0; page < pages; page++) {
    if (ranks[page] > highest) highest = ranks[page];
    total += ranks[page];
  }
  finish(highest);
  return finish(total);
}
