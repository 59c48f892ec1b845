#include "bench.h"

typedef struct { i64 x, y; } Place;

static i64 find(i64 *parents, i64 cell) {
  while (parents[cell] != cell) cell = parents[cell] = parents[parents[cell]];
  return cell;
}

static i64 *square(i64 side, i64 value) {
  i64 *cells = malloc(side * side * sizeof *cells);
  for (i64 i = 0; i < side * side; i++) cells[i] = value;
  return cells;
}

static i64 *carve(i64 side, i64 seed) {
  i64 *grid = square(side, 1), *parents = square(side, 0), count = 0;
  Place *walls = malloc(side * side / 2 * sizeof *walls);
  for (i64 y = 1; y < side - 1; y++)
    for (i64 x = 1; x < side - 1; x++) {
      parents[y * side + x] = y * side + x;
      if (x % 2 == 1 && y % 2 == 1) grid[y * side + x] = 0;
      else if ((x + y) % 2 == 1) walls[count++] = (Place){x, y};
    }
  for (i64 i = count - 1; i > 0; i--) {
    seed = seed * 48271 % 2147483647;
    Place wall = walls[i], *other = &walls[seed % (i + 1)];
    walls[i] = *other;
    *other = wall;
  }
  for (i64 i = 0; i < count; i++) {
    i64 at = walls[i].y * side + walls[i].x, step = walls[i].x % 2 * side + walls[i].y % 2;
    i64 one = find(parents, at - step), other = find(parents, at + step);
    if (one != other) parents[one] = other, grid[at] = 0;
  }
  free(parents);
  free(walls);
  return grid;
}

static i64 solve(const i64 *grid, i64 side) {
  static const i64 dx[] = {1, 0, -1, 0}, dy[] = {0, 1, 0, -1};
  i64 *distance = square(side, -1), tail = 1;
  Place *queue = malloc(side * side * sizeof *queue);
  queue[0] = (Place){1, 1};
  distance[side + 1] = 0;
  for (i64 head = 0; head < tail; head++)
    for (int d = 0; d < 4; d++) {
      Place here = queue[head], next = {here.x + dx[d], here.y + dy[d]};
      if (grid[next.y * side + next.x] == 0 && distance[next.y * side + next.x] < 0) {
        distance[next.y * side + next.x] = distance[here.y * side + here.x] + 1;
        queue[tail++] = next;
      }
    }
  i64 length = distance[(side - 2) * side + side - 2];
  free(distance);
  free(queue);
  return length;
}

int main(int argc, char **argv) {
  i64 side = ARGUMENT(1), mazes = ARGUMENT(2), total = 0;
  for (i64 number = 0; number < mazes; number++) {
    i64 *grid = carve(side, number + 1);
    total += solve(grid, side);
    free(grid);
  }
  return finish(total);
}
