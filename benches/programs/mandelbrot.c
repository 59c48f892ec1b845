#include "bench.h"

typedef struct { i64 re, im; } Complex;

static Complex times(Complex a, Complex b) { return (Complex){(a.re * b.re - a.im * b.im) / 65536, (a.re * b.im + a.im * b.re) / 65536}; }
static Complex plus(Complex a, Complex b) { return (Complex){a.re + b.re, a.im + b.im}; }
static i64 norm(Complex a) { return (a.re * a.re + a.im * a.im) / 65536; }

static i64 escape(Complex c, i64 limit) {
  i64 n = 0;
  for (Complex z = c; n < limit && norm(z) <= 4 * 65536; n++) z = plus(times(z, z), c);
  return n;
}

int main(int argc, char **argv) {
  i64 size = ARGUMENT(1), limit = ARGUMENT(2), sum = 0;
  for (i64 y = 0; y < size; y++)
    for (i64 x = 0; x < size; x++) sum += escape((Complex){(3 * x - 2 * size) * 65536 / size, (2 * y - size) * 65536 / size}, limit);
  return finish(sum);
}
