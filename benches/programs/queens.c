#include "bench.h"

static i64 place(int row, int n, bool *columns, bool *rising, bool *falling) {
  if (row == n) return 1;
  i64 found = 0;
  for (int column = 0; column < n; column++) {
    if (columns[column] || rising[row + column] || falling[row - column + n]) continue;
    columns[column] = rising[row + column] = falling[row - column + n] = true;
    found += place(row + 1, n, columns, rising, falling);
    columns[column] = rising[row + column] = falling[row - column + n] = false;
  }
  return found;
}

int main(int argc, char **argv) {
  int n = ARGUMENT(1);
  return finish(place(0, n, calloc(n, 1), calloc(2 * n, 1), calloc(2 * n, 1)));
}
