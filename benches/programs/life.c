#include "bench.h"

static void step(int n, char from[n][n], char to[n][n]) {
  for (int y = 1; y < n - 1; y++)
    for (int x = 1; x < n - 1; x++) {
      int around = from[y - 1][x - 1] + from[y - 1][x] + from[y - 1][x + 1] + from[y][x - 1] + from[y][x + 1] +
                   from[y + 1][x - 1] + from[y + 1][x] + from[y + 1][x + 1];
      to[y][x] = around == 3 || (around == 2 && from[y][x]);
    }
}

int main(int argc, char **argv) {
  int n = ARGUMENT(1);
  char (*grid)[n] = calloc(n, n), (*next)[n] = calloc(n, n);
  i64 seed = 1, alive = 0;
  for (int y = 1; y < n - 1; y++)
    for (int x = 1; x < n - 1; x++) grid[y][x] = (seed = seed * 48271 % 2147483647) % 3 == 0;
  for (i64 rounds = ARGUMENT(2); rounds > 0; rounds--) {
    step(n, grid, next);
    void *spare = grid;
    grid = next, next = spare;
  }
  for (int y = 0; y < n; y++)
    for (int x = 0; x < n; x++) alive += grid[y][x];
  return finish(alive);
}
