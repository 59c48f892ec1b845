#include "bench.h"

typedef struct { i64 x, y; } Vector;
typedef struct { Vector position, velocity; } Particle;

static Vector plus(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y}; }
static Vector shrink(Vector a, i64 k) { return (Vector){a.x / k, a.y / k}; }

static Particle advance(Particle p) {
  Vector velocity = plus(p.velocity, shrink(p.position, -64));
  return (Particle){plus(p.position, shrink(velocity, 16)), velocity};
}

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), sum = 0;
  Particle *all = calloc(n, sizeof *all);
  for (i64 i = 0; i < n; i++) all[i].position = (Vector){i * 1000, 500000 - i * 700};
  for (i64 steps = ARGUMENT(2); steps > 0; steps--)
    for (i64 i = 0; i < n; i++) all[i] = advance(all[i]);
  for (i64 i = 0; i < n; i++) sum = sum * 7 + all[i].position.x - all[i].velocity.y;
  return finish(sum);
}
