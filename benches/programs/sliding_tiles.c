#include "bench.h"
#include <string.h>

typedef i64 Board[16];

static i64 cell(i64 direction, i64 line, i64 k) {
  switch (direction) {
  case 0: return line * 4 + k;
  case 1: return k * 4 + line;
  case 2: return line * 4 + 3 - k;
  default: return (3 - k) * 4 + line;
  }
}

static i64 slide(const Board board, i64 direction, Board result) {
  i64 points = 0;
  for (i64 line = 0; line < 4; line++) {
    i64 filled = 0, waiting = 0;
    for (i64 k = 0; k < 4; k++) {
      i64 tile = board[cell(direction, line, k)];
      if (tile != 0 && tile == waiting) points += result[cell(direction, line, filled - 1)] = 2 * tile, waiting = 0;
      else if (tile != 0) waiting = result[cell(direction, line, filled++)] = tile;
    }
    for (i64 k = filled; k < 4; k++) result[cell(direction, line, k)] = 0;
  }
  return memcmp(board, result, sizeof(Board)) ? points : -1;
}

static i64 empty_cells(const Board board) {
  i64 count = 0;
  for (int k = 0; k < 16; k++) count += board[k] == 0;
  return count;
}

static i64 cornered(const Board board) {
  static const Board weights = {15, 14, 13, 12, 8, 9, 10, 11, 7, 6, 5, 4, 0, 1, 2, 3};
  i64 worth = 0;
  for (int k = 0; k < 16; k++) worth += weights[k] * board[k];
  return worth;
}

static void spawn(Board board, i64 *seed) {
  *seed = *seed * 48271 % 2147483647;
  i64 skip = *seed % empty_cells(board);
  for (int k = 0; k < 16; k++)
    if (board[k] == 0 && skip-- == 0) board[k] = *seed / 16 % 10 == 0 ? 4 : 2;
}

static i64 play(i64 (*judge)(const Board), i64 *seed) {
  Board board = {0}, trial = {0};
  for (i64 score = 0;;) {
    spawn(board, seed);
    i64 choice = -1, best = -1;
    for (i64 direction = 0; direction < 4; direction++)
      if (slide(board, direction, trial) >= 0 && judge(trial) > best) best = judge(trial), choice = direction;
    if (choice < 0) return score;
    score += slide(board, choice, trial);
    memcpy(board, trial, sizeof board);
  }
}

int main(int argc, char **argv) {
  i64 games = ARGUMENT(1), seed = 1, roomy = 0, tidy = 0;
  for (i64 game = 0; game < games; game++) {
    roomy += play(empty_cells, &seed);
    tidy += play(cornered, &seed);
  }
  finish(roomy / games);
  return finish(tidy / games);
}
