#include "bench.h"

static i64 clamp(i64 value, i64 low, i64 high) { return value < low ? low : value > high ? high : value; }

static void diffuse(const i64 *from, i64 *to, i64 width, i64 height) {
  for (i64 y = 1; y < height - 1; y++)
    for (i64 x = 1; x < width - 1; x++) {
      const i64 *here = &from[y * width + x];
      to[y * width + x] = clamp((4 * *here + here[-1] + here[1] + here[-width] + here[width]) / 8, 0, 1000000);
    }
}

static void insulate(i64 *cells, i64 width, i64 height) {
  for (i64 x = 0; x < width; x++) {
    cells[x] = cells[width + x];
    cells[(height - 1) * width + x] = cells[(height - 2) * width + x];
  }
  for (i64 *row = cells; row < cells + width * height; row += width) row[0] = row[1], row[width - 1] = row[width - 2];
}

int main(int argc, char **argv) {
  i64 height = ARGUMENT(1), steps = ARGUMENT(2), width = height + height / 2, total = 0;
  i64 *plate = calloc(width * height, sizeof *plate), *spare = calloc(width * height, sizeof *spare);
  for (i64 step = 0; step < steps; step++) {
    for (i64 spot = 1; spot < 8; spot++) plate[(spot * spot * 7 + step / 50) % height * width + spot * width / 8] = 1000000;
    i64 *next = spare, warm = 0;
    diffuse(plate, next, width, height);
    insulate(next, width, height);
    spare = plate;
    plate = next;
    if (step % 100 != 99) continue;
    for (i64 i = 0; i < width * height; i++) warm += plate[i] > 1000;
    finish(warm);
  }
  for (i64 i = 0; i < width * height; i++) total += plate[i];
  return finish(total);
}
