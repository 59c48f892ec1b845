#include "bench.h"

enum { DIMENSIONS = 8 };
typedef i64 Point[DIMENSIONS];

static i64 distance(const Point p, const Point q) {
  i64 sum = 0;
  for (int d = 0; d < DIMENSIONS; d++) sum += (p[d] - q[d]) * (p[d] - q[d]);
  return sum;
}

static i64 nearest(const Point point, Point *centres, i64 clusters) {
  i64 best = 0, least = distance(point, centres[0]);
  for (i64 c = 1; c < clusters; c++) {
    i64 candidate = distance(point, centres[c]);
    if (candidate < least) least = candidate, best = c;
  }
  return best;
}

static void recentre(Point *points, const i64 *labels, i64 count, Point *centres, i64 clusters) {
  Point *sums = calloc(clusters, sizeof *sums);
  i64 *sizes = calloc(clusters, sizeof *sizes);
  for (i64 i = 0; i < count; i++) {
    sizes[labels[i]]++;
    for (int d = 0; d < DIMENSIONS; d++) sums[labels[i]][d] += points[i][d];
  }
  for (i64 c = 0; c < clusters; c++)
    for (int d = 0; d < DIMENSIONS && sizes[c] > 0; d++) centres[c][d] = sums[c][d] / sizes[c];
  free(sums);
  free(sizes);
}

int main(int argc, char **argv) {
  i64 count = ARGUMENT(1), clusters = ARGUMENT(2), rounds = ARGUMENT(3), seed = 2024, moves = 0, spread = 0;
  Point *points = calloc(count, sizeof *points), *centres = calloc(clusters, sizeof *centres);
  i64 *labels = calloc(count, sizeof *labels);
  for (i64 i = 0; i < count; i++)
    for (int d = 0; d < DIMENSIONS; d++) {
      seed = seed * 48271 % 2147483647;
      points[i][d] = (i % 17) * (d + 3) * 37 % 500 + seed % 400;
    }
  for (i64 i = 0; i < clusters; i++)
    for (int d = 0; d < DIMENSIONS; d++) centres[i][d] = points[i * 3][d];
  for (i64 round = 0; round < rounds; round++) {
    for (i64 i = 0; i < count; i++) {
      i64 label = nearest(points[i], centres, clusters);
      if (label != labels[i]) labels[i] = label, moves++;
    }
    recentre(points, labels, count, centres, clusters);
  }
  for (i64 i = 0; i < count; i++) spread += distance(points[i], centres[labels[i]]);
  finish(moves);
  return finish(spread / count);
}
