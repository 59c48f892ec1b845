#include "bench.h"

typedef struct { i64 x, y; } Spot;
typedef struct { Spot spot; i64 people, visits; } Town;
typedef struct { Spot low, high; } Box;
typedef struct { i64 index, square; } Best;

static i64 roll(i64 *seed, i64 sides) { return (*seed = *seed * 39373 % 2147483647) % sides; }
static i64 coordinate(Spot spot, int axis) { return axis == 0 ? spot.x : spot.y; }

static Spot random_spot(i64 *seed) {
  i64 x = roll(seed, 1000000);
  return (Spot){x, roll(seed, 1000000)};
}

static void select_rank(Town *towns, i64 low, i64 high, i64 k, int axis) {
  while (low < high) {
    i64 pivot = coordinate(towns[k].spot, axis), i = low, j = high;
    while (i <= j) {
      while (coordinate(towns[i].spot, axis) < pivot) i++;
      while (coordinate(towns[j].spot, axis) > pivot) j--;
      if (i <= j) {
        Town held = towns[i];
        towns[i++] = towns[j];
        towns[j--] = held;
      }
    }
    if (j < k) low = i;
    if (k < i) high = j;
  }
}

static i64 build(Town *towns, i64 from, i64 to, int axis) {
  if (from >= to) return 0;
  i64 middle = (from + to) / 2;
  select_rank(towns, from, to - 1, middle, axis);
  i64 left = build(towns, from, middle, 1 - axis), right = build(towns, middle + 1, to, 1 - axis);
  return 1 + (left > right ? left : right);
}

static Best nearest(const Town *towns, i64 from, i64 to, int axis, Spot spot, Best best) {
  if (from >= to) return best;
  i64 middle = (from + to) / 2, dx = spot.x - towns[middle].spot.x, dy = spot.y - towns[middle].spot.y;
  if (dx * dx + dy * dy < best.square) best = (Best){middle, dx * dx + dy * dy};
  i64 gap = axis == 0 ? dx : dy;
  if (gap < 0) {
    best = nearest(towns, from, middle, 1 - axis, spot, best);
    if (gap * gap < best.square) best = nearest(towns, middle + 1, to, 1 - axis, spot, best);
  } else {
    best = nearest(towns, middle + 1, to, 1 - axis, spot, best);
    if (gap * gap < best.square) best = nearest(towns, from, middle, 1 - axis, spot, best);
  }
  return best;
}

static i64 people_in(const Town *towns, i64 from, i64 to, int axis, const Box *box) {
  if (from >= to) return 0;
  i64 middle = (from + to) / 2, sum = 0;
  Spot spot = towns[middle].spot;
  if (box->low.x <= spot.x && spot.x <= box->high.x && box->low.y <= spot.y && spot.y <= box->high.y)
    sum = towns[middle].people;
  if (coordinate(box->low, axis) <= coordinate(spot, axis)) sum += people_in(towns, from, middle, 1 - axis, box);
  if (coordinate(box->high, axis) >= coordinate(spot, axis)) sum += people_in(towns, middle + 1, to, 1 - axis, box);
  return sum;
}

int main(int argc, char **argv) {
  (void)argc;
  i64 count = ARGUMENT(1), queries = ARGUMENT(2), seed = 271828, squares = 0, people = 0, busiest = 0;
  Town *towns = malloc(count * sizeof *towns);
  for (i64 i = 0; i < count; i++) {
    Spot spot = random_spot(&seed);
    towns[i] = (Town){spot, roll(&seed, 5000), 0};
  }
  finish(build(towns, 0, count, 0));
  for (i64 i = 0; i < queries; i++) {
    Spot spot = random_spot(&seed);
    Best best = nearest(towns, 0, count, 0, spot, (Best){0, 4000000000000});
    towns[best.index].visits++;
    squares += best.square;
    Box box = {{spot.x - 5000, spot.y - 5000}, {spot.x + 5000, spot.y + 5000}};
    people += people_in(towns, 0, count, 0, &box);
  }
  for (i64 i = 0; i < count; i++)
    if (towns[i].visits > busiest) busiest = towns[i].visits;
  free(towns);
  finish(squares);
  finish(people);
  return finish(busiest);
}
