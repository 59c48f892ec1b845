#include "bench.h"

typedef i64 Grid[9][9];

static bool fits(Grid g, i64 r, i64 c, i64 d) {
  for (i64 i = 0; i < 9; i++)
    if (g[r][i] == d || g[i][c] == d || g[r / 3 * 3 + i / 3][c / 3 * 3 + i % 3] == d) return false;
  return true;
}

static bool solve(Grid g, i64 *steps) {
  i64 fewest = 10, row = 0, column = 0;
  ++*steps;
  for (i64 r = 0; r < 9; r++)
    for (i64 c = 0; c < 9; c++)
      if (g[r][c] == 0 && fewest > 1) {
        i64 choices = 0;
        for (i64 d = 1; d <= 9; d++) choices += fits(g, r, c, d);
        if (choices < fewest) fewest = choices, row = r, column = c;
      }
  if (fewest == 10) return true;
  for (i64 d = 1; d <= 9; d++)
    if (fits(g, row, column, d)) {
      g[row][column] = d;
      if (solve(g, steps)) return true;
      g[row][column] = 0;
    }
  return false;
}

int main(int argc, char **argv) {
  static const i64 rows[] = {800000000, 3600000, 70090200, 50007000, 45700, 100030, 1000068, 8500010, 90000400};
  i64 rounds = ARGUMENT(1), steps = 0;
  for (i64 k = 0; k < rounds; k++) {
    Grid g = {0};
    for (int r = 0; r < 9; r++)
      for (i64 c = 8, row = rows[r]; c >= 0; c--, row /= 10)
        if (row % 10) g[r][c] = (row % 10 + k) % 9 + 1;
    if (!solve(g, &steps)) return 1;
  }
  return finish(steps);
}
