#include "bench.h"

typedef struct { i64 board[42], heights[7], nodes; } Game;

static i64 max(i64 a, i64 b) { return a > b ? a : b; }

static i64 run(const i64 *board, i64 x, i64 y, i64 dx, i64 dy, i64 who) {
  i64 n = 0;
  for (x += dx, y += dy; x >= 0 && x < 7 && y >= 0 && y < 6 && board[x * 6 + y] == who; x += dx, y += dy) n++;
  return n;
}

static i64 line(const i64 *board, i64 x, i64 y, i64 dx, i64 dy, i64 who) {
  return 1 + run(board, x, y, dx, dy, who) + run(board, x, y, -dx, -dy, who);
}

static i64 search(Game *game, i64 depth, i64 alpha, i64 beta, i64 who) {
  i64 *board = game->board;
  game->nodes++;
  for (i64 x = 0; x < 7 && alpha < beta; x++) {
    i64 y = game->heights[x], score;
    if (y >= 6) continue;
    board[x * 6 + y] = who;
    game->heights[x]++;
    i64 longest = max(max(line(board, x, y, 1, 0, who), line(board, x, y, 0, 1, who)),
                      max(line(board, x, y, 1, 1, who), line(board, x, y, 1, -1, who)));
    if (longest >= 4) score = 1000 + depth;
    else if (depth == 0) score = longest * 7 + (x * 5 + y * 3) % 7;
    else score = longest - search(game, depth - 1, longest - beta, longest - alpha, 3 - who);
    board[x * 6 + y] = 0;
    game->heights[x]--;
    alpha = max(alpha, score);
  }
  return alpha;
}

int main(int argc, char **argv) {
  Game game = {0};
  for (i64 depth = 1, last = ARGUMENT(1) + 1; depth <= last; depth++) finish(search(&game, depth, -10000, 10000, 1));
  return finish(game.nodes);
}
