#include "bench.h"

int main(int argc, char **argv) {
  i64 count = ARGUMENT(1), capacity = ARGUMENT(2), *best = calloc(capacity + 1, sizeof *best);
  for (i64 item = 0; item < count; item++) {
    i64 weight = item * 37 % 211 + 1, worth = item * 101 % 997;
    for (i64 room = capacity; room >= weight; room--) {
      i64 with = best[room - weight] + worth;
      best[room] = best[room] > with ? best[room] : with;
    }
  }
  return finish(best[capacity]);
}
