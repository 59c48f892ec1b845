#include "bench.h"

#define ONE 65536

typedef struct { i64 x, y, z; } Vector;
typedef struct { Vector centre; i64 radius; } Ball;
typedef struct { Ball *balls; i64 count; } Scene;

static i64 times(i64 a, i64 b) { return a * b / ONE; }
static i64 over(i64 a, i64 b) { return a * ONE / b; }
static i64 min(i64 a, i64 b) { return a < b ? a : b; }
static i64 max(i64 a, i64 b) { return a > b ? a : b; }
static i64 improve(i64 guess, i64 n) { return (guess + n / guess) / 2; }
static i64 root(i64 n, i64 guess) { return improve(improve(improve(guess, n) + 1, n) + 1, n); }

static Vector plus(Vector a, Vector b) { return (Vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
static Vector minus(Vector a, Vector b) { return (Vector){a.x - b.x, a.y - b.y, a.z - b.z}; }
static Vector scale(Vector a, i64 k) { return (Vector){times(a.x, k), times(a.y, k), times(a.z, k)}; }
static i64 wide_dot(Vector a, Vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static i64 dot(Vector a, Vector b) { return wide_dot(a, b) / ONE; }
static i64 rough_length(Vector a) { return llabs(a.x) + llabs(a.y) + llabs(a.z) + 1; }
static i64 length(Vector a) { return root(wide_dot(a, a), rough_length(a)) + 1; }
static Vector unit(Vector a) { return scale(a, over(ONE, length(a))); }
static Vector along(Vector from, Vector direction, i64 t) { return plus(from, scale(direction, t)); }

static i64 to_floor(Vector p) { return p.y + ONE; }
static i64 to_ball(Vector p, Ball ball) { return length(minus(p, ball.centre)) - ball.radius; }

static i64 to_scene(Vector p, Scene scene) {
  i64 nearest = to_floor(p);
  for (i64 i = 0; i < scene.count; i++) nearest = min(nearest, to_ball(p, scene.balls[i]));
  return nearest;
}

static i64 slope(Vector p, Vector step, Scene scene) {
  return to_scene(plus(p, step), scene) - to_scene(minus(p, step), scene);
}

static Vector normal(Vector p, Scene scene) {
  i64 x = slope(p, (Vector){512, 0, 0}, scene);
  i64 y = slope(p, (Vector){0, 512, 0}, scene);
  i64 z = slope(p, (Vector){0, 0, 512}, scene);
  return unit((Vector){x, y, z});
}

static bool escaped(i64 t) { return t > 20 * ONE; }

static i64 march(Vector from, Vector direction, Scene scene) {
  i64 t = 0, gap = to_scene(from, scene);
  for (int steps = 0; gap > 128 && !escaped(t) && steps < 64; steps++) {
    t += gap;
    gap = to_scene(along(from, direction, t), scene);
  }
  return t;
}

static Vector sun(void) { return unit((Vector){ONE, 2 * ONE, -ONE}); }
static bool lit(Vector p, Vector n, Scene scene) { return escaped(march(along(p, n, 2048), sun(), scene)); }

static i64 shade(Vector p, Vector n, Scene scene) {
  return lit(p, n, scene) ? 20 + times(235, max(0, dot(n, sun()))) : 20;
}

static i64 surface(Vector p, Scene scene) { return shade(p, normal(p, scene), scene); }

static i64 trace(Vector direction, Scene scene) {
  i64 t = march((Vector){0, 0, 0}, direction, scene);
  return escaped(t) ? 0 : surface(scale(direction, t), scene);
}

static Vector ray(i64 x, i64 y, i64 width, i64 height) {
  return unit((Vector){over(x - width / 2, height), over(height / 2 - y, height), ONE});
}

static i64 between(i64 *seed, i64 low, i64 high) {
  *seed = *seed * 48271 % 2147483647;
  return low * ONE + *seed % ((high - low) * ONE);
}

static Ball random_ball(i64 *seed) {
  i64 x = between(seed, -3, 3), y = between(seed, 0, 2), z = between(seed, 4, 9);
  return (Ball){{x, y, z}, between(seed, 1, 3) / 3};
}

int main(int argc, char **argv) {
  (void)argc;
  i64 width = ARGUMENT(1), height = ARGUMENT(2), count = ARGUMENT(3), seed = 2024, sky = 0, light = 0, hash = 0;
  Scene scene = {malloc(count * sizeof(Ball)), count};
  for (i64 i = 0; i < count; i++) scene.balls[i] = random_ball(&seed);
  for (i64 y = 0; y < height; y++)
    for (i64 x = 0; x < width; x++) {
      i64 pixel = trace(ray(x, y, width, height), scene);
      if (pixel == 0) sky++;
      light += pixel;
      hash = (hash * 31 + pixel) % 1000000007;
    }
  free(scene.balls);
  finish(sky);
  finish(light);
  return finish(hash);
}
