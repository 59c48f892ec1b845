#include "bench.h"

static i64 *e, *hd, *it, *lv, *q, n, m;

static void add(i64 u, i64 v, i64 c) {
  e[3 * m] = v, e[3 * m + 1] = c, e[3 * m + 2] = hd[u], hd[u] = m++;
  e[3 * m] = u, e[3 * m + 1] = 0, e[3 * m + 2] = hd[v], hd[v] = m++;
}

static bool bfs(i64 s, i64 t) {
  for (i64 i = 0; i < n; i++) lv[i] = -1;
  lv[s] = 0, q[0] = s;
  for (i64 l = 0, r = 1; l < r; l++) {
    i64 u = q[l];
    for (i64 k = hd[u]; k >= 0; k = e[3 * k + 2])
      if (e[3 * k + 1] > 0 && lv[e[3 * k]] < 0) lv[e[3 * k]] = lv[u] + 1, q[r++] = e[3 * k];
  }
  return lv[t] >= 0;
}

static i64 dfs(i64 u, i64 t, i64 f) {
  if (u == t) return f;
  i64 got = 0;
  for (i64 k; (k = it[u]) >= 0; it[u] = e[3 * k + 2])
    if (e[3 * k + 1] > 0 && lv[e[3 * k]] == lv[u] + 1) {
      i64 d = dfs(e[3 * k], t, f - got < e[3 * k + 1] ? f - got : e[3 * k + 1]);
      e[3 * k + 1] -= d;
      e[3 * (k ^ 1) + 1] += d;
      got += d;
      if (got == f) break;
    }
  return got;
}

int main(int argc, char **argv) {
  (void)argc;
  i64 h = ARGUMENT(1), w = ARGUMENT(2), tests = ARGUMENT(3), x = 1, flow = 0, phases = 0, cut = 0;
  n = h * w + 2;
  i64 s = n - 2, t = n - 1;
  e = malloc(6 * (3 * h * w + 2 * w) * sizeof *e);
  hd = malloc(n * sizeof *hd), it = malloc(n * sizeof *it), lv = malloc(n * sizeof *lv), q = malloc(n * sizeof *q);
  while (tests--) {
    m = 0;
    for (i64 i = 0; i < n; i++) hd[i] = -1;
    for (i64 j = 0; j < w; j++) add(s, j, 1000), add((h - 1) * w + j, t, 1000);
    for (i64 i = 0; i < h - 1; i++)
      for (i64 j = 0; j < w; j++)
        for (int k = 0; k < 3; k++) {
          x = x * 48271 % 2147483647;
          add(i * w + j, (i + 1) * w + (j + x % 9) % w, 1 + x / 9 % 500);
        }
    while (bfs(s, t)) {
      for (i64 i = 0; i < n; i++) it[i] = hd[i];
      flow += dfs(s, t, 1000000000);
      phases++;
    }
    for (i64 i = 0; i < n; i++) cut += lv[i] >= 0;
  }
  free(e), free(hd), free(it), free(lv), free(q);
  finish(phases);
  finish(cut);
  return finish(flow);
}
