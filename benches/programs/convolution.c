#include "bench.h"

static void blur(const i64 *from, i64 *to, i64 w) {
  static const i64 weights[3][3] = {{1, 2, 1}, {2, 4, 2}, {1, 2, 1}};
  for (i64 y = 1; y < w - 1; y++)
    for (i64 x = 1; x < w - 1; x++) {
      i64 sum = 0;
      for (i64 dy = -1; dy <= 1; dy++)
        for (i64 dx = -1; dx <= 1; dx++) sum += weights[dy + 1][dx + 1] * from[(y + dy) * w + x + dx];
      to[y * w + x] = sum / 16;
    }
}

int main(int argc, char **argv) {
  i64 w = ARGUMENT(1), rounds = ARGUMENT(2), histogram[256] = {0}, total = 0;
  i64 *a = calloc(w * w, sizeof *a), *b = calloc(w * w, sizeof *b);
  for (i64 k = 0; k < rounds; k++) {
    for (i64 i = k % 3; i < w * w; i += 3) a[i] = (i * i + k) % 256;
    i64 *blurred = b;
    blur(a, blurred, w);
    b = a;
    a = blurred;
    for (i64 i = 0; i < w * w; i++) histogram[a[i]]++;
  }
  for (int i = 1; i < 256; i++) total += (histogram[i] += histogram[i - 1]) % 1000;
  return finish(total);
}
