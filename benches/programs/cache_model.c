#include "bench.h"

typedef struct {
  i64 sets, ways, *tags, *stamps;
  bool *dirty;
  i64 seed, address, stream, stack;
  bool writing;
  i64 clock, hits, misses, write_backs;
} Model;

static Model *new_model(i64 sets, i64 ways) {
  Model *m = malloc(sizeof *m);
  *m = (Model){.sets = sets, .ways = ways, .seed = 99, .stack = 4096};
  m->tags = malloc(sets * ways * sizeof *m->tags);
  m->stamps = calloc(sets * ways, sizeof *m->stamps);
  m->dirty = calloc(sets * ways, sizeof *m->dirty);
  for (i64 i = 0; i < sets * ways; i++) m->tags[i] = -1;
  return m;
}

static void free_model(Model *m) {
  free(m->tags);
  free(m->stamps);
  free(m->dirty);
  free(m);
}

static i64 draw(Model *m, i64 bound) {
  m->seed = m->seed * 16807 % 2147483647;
  return m->seed % bound;
}

static void next_access(Model *m) {
  i64 kind = draw(m, 100);
  if (kind < 45) {
    m->stack = (m->stack + 8192 + 8 * (draw(m, 9) - 4)) % 8192;
    m->address = m->stack;
  } else if (kind < 75) {
    m->stream = (m->stream + 8) % 1048576;
    m->address = 1048576 + m->stream;
  } else if (kind < 95) m->address = 65536 + draw(m, 24576);
  else m->address = 4194304 + draw(m, 4194304);
  m->writing = draw(m, 4) == 0;
}

static i64 look_up(const Model *m, i64 first, i64 tag) {
  for (i64 way = 0; way < m->ways; way++)
    if (m->tags[first + way] == tag) return first + way;
  return -1;
}

static i64 evict(Model *m, i64 first) {
  i64 oldest = first;
  for (i64 line = first + 1; line < first + m->ways; line++)
    if (m->stamps[line] < m->stamps[oldest]) oldest = line;
  if (m->dirty[oldest]) {
    m->write_backs++;
    m->clock += 40;
    m->dirty[oldest] = false;
  }
  return oldest;
}

static void serve(Model *m) {
  i64 block = m->address / 64, first = block % m->sets * m->ways, tag = block / m->sets;
  i64 line = look_up(m, first, tag);
  if (line >= 0) {
    m->hits++;
    m->clock += 4;
  } else {
    m->misses++;
    m->clock += 100;
    line = evict(m, first);
    m->tags[line] = tag;
  }
  m->stamps[line] = m->clock;
  if (m->writing) m->dirty[line] = true;
}

int main(int argc, char **argv) {
  (void)argc;
  Model *m = new_model(ARGUMENT(1), ARGUMENT(2));
  i64 accesses = ARGUMENT(3);
  while (m->hits + m->misses < accesses) {
    next_access(m);
    serve(m);
  }
  finish(m->hits);
  finish(m->misses);
  finish(m->write_backs);
  finish(m->clock);
  free_model(m);
  return 0;
}
