#include "bench.h"

typedef struct { i64 height, width, **at; } Matrix;

static Matrix matrix(i64 height, i64 width) {
  Matrix m = {height, width, malloc(height * sizeof *m.at)};
  for (i64 r = 0; r < height; r++) m.at[r] = malloc(width * sizeof **m.at);
  return m;
}

static void release(Matrix m) {
  for (i64 r = 0; r < m.height; r++) free(m.at[r]);
  free(m.at);
}

static Matrix paint(i64 height, i64 width, i64 seed) {
  Matrix image = matrix(height, width);
  for (i64 r = 0; r < height; r++)
    for (i64 c = 0; c < width; c++) {
      seed = (seed * 1664525 + 1013904223) % 4294967296;
      if (r == 0 || c == 0) image.at[r][c] = seed / 16777216;
      else image.at[r][c] = ((image.at[r - 1][c] + image.at[r][c - 1]) / 2 + seed / 65536 % 21 + 246) % 256;
    }
  return image;
}

static Matrix energy_of(Matrix image) {
  Matrix energy = matrix(image.height, image.width);
  for (i64 r = 0; r < image.height; r++)
    for (i64 c = 0; c < image.width; c++) {
      i64 across = image.at[r][c + 1 < image.width ? c + 1 : c] - image.at[r][c > 0 ? c - 1 : c];
      i64 down = image.at[r + 1 < image.height ? r + 1 : r][c] - image.at[r > 0 ? r - 1 : r][c];
      energy.at[r][c] = across * across + down * down;
    }
  return energy;
}

static i64 cheapest_near(const i64 *row, i64 width, i64 c) {
  i64 best = c;
  if (c > 0 && row[c - 1] < row[best]) best = c - 1;
  if (c + 1 < width && row[c + 1] < row[best]) best = c + 1;
  return best;
}

static Matrix accumulate(Matrix energy) {
  Matrix cost = matrix(energy.height, energy.width);
  for (i64 c = 0; c < cost.width; c++) cost.at[0][c] = energy.at[0][c];
  for (i64 r = 1; r < cost.height; r++)
    for (i64 c = 0; c < cost.width; c++)
      cost.at[r][c] = energy.at[r][c] + cost.at[r - 1][cheapest_near(cost.at[r - 1], cost.width, c)];
  return cost;
}

static i64 *find_seam(Matrix cost) {
  i64 *seam = calloc(cost.height, sizeof *seam), last = cost.height - 1;
  for (i64 c = 1; c < cost.width; c++)
    if (cost.at[last][c] < cost.at[last][seam[last]]) seam[last] = c;
  for (i64 r = last; r > 0; r--) seam[r - 1] = cheapest_near(cost.at[r - 1], cost.width, seam[r]);
  return seam;
}

static Matrix without(Matrix image, const i64 *seam) {
  Matrix result = matrix(image.height, image.width - 1);
  for (i64 r = 0; r < image.height; r++) {
    for (i64 c = 0; c < seam[r]; c++) result.at[r][c] = image.at[r][c];
    for (i64 c = seam[r]; c < result.width; c++) result.at[r][c] = image.at[r][c + 1];
  }
  return result;
}

int main(int argc, char **argv) {
  (void)argc;
  i64 width = ARGUMENT(1), height = ARGUMENT(2), seams = ARGUMENT(3), removed = 0, columns = 0, checksum = 0;
  Matrix image = paint(height, width, 42);
  for (i64 i = 0; i < seams; i++) {
    Matrix energy = energy_of(image), cost = accumulate(energy);
    i64 *seam = find_seam(cost);
    removed += cost.at[height - 1][seam[height - 1]];
    columns += seam[0];
    Matrix narrower = without(image, seam);
    release(image);
    release(energy);
    release(cost);
    free(seam);
    image = narrower;
  }
  for (i64 r = 0; r < image.height; r++)
    for (i64 c = 0; c < image.width; c++) checksum = (checksum * 257 + image.at[r][c]) % 998244353;
  release(image);
  finish(removed);
  finish(columns);
  return finish(checksum);
}
