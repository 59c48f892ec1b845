#include "bench.h"

enum { STATES = 80, FORMATS = 3, MOST_CODES = 16 };
typedef struct { i64 codes, levels[MOST_CODES], moves[MOST_CODES]; } Format;
typedef struct { i64 change, next; } Entry;
typedef struct { i64 codes; Entry at[STATES][MOST_CODES]; } Table;

static const i64 sine[] = {0, 195, 383, 556, 707, 831, 924, 981, 1000, 981, 924, 831, 707, 556, 383, 195};
static const i64 signs[] = {1, -1};
static const Format formats[FORMATS] = {
  {4, {4, 12, -4, -12}, {-1, 2, -1, 2}},
  {8, {2, 6, 10, 14, -2, -6, -10, -14}, {-1, -1, 1, 2, -1, -1, 1, 2}},
  {16,
   {1, 3, 5, 7, 9, 11, 13, 15, -1, -3, -5, -7, -9, -11, -13, -15},
   {-1, -1, -1, -1, 2, 4, 6, 8, -1, -1, -1, -1, 2, 4, 6, 8}},
};
static i64 steps[STATES];
static Table tables[FORMATS];

static i64 clamp(i64 value, i64 low, i64 high) { return value < low ? low : value > high ? high : value; }

static void transitions(const Format *format, Table *table) {
  table->codes = format->codes;
  for (i64 state = 0; state < STATES; state++)
    for (i64 code = 0; code < format->codes; code++) {
      table->at[state][code].change = steps[state] * format->levels[code] / 8;
      table->at[state][code].next = clamp(state + format->moves[code], 0, STATES - 1);
    }
}

static i64 *compose(i64 length, i64 seed) {
  i64 *sound = malloc(length * sizeof *sound), pitch = 0, volume = 0, phase = 0;
  for (i64 i = 0; i < length; i++) {
    seed = (seed * 22695477 + 1) % 4294967296;
    if (i % 500 == 0) {
      pitch = 20 + seed / 65536 % 300;
      volume = 1 + seed / 256 % 24;
    }
    phase = (phase + pitch) % 8192;
    sound[i] = signs[phase / 4096] * sine[phase / 256 % 16] * volume + seed / 65536 % 201 - 100;
  }
  return sound;
}

static i64 *encode(const i64 *sound, i64 length, const Table *table) {
  i64 *codes = malloc(length * sizeof *codes), half = table->codes / 2, state = 0, guess = 0;
  for (i64 i = 0; i < length; i++) {
    i64 difference = sound[i] - guess, code = clamp(llabs(difference) * half / (2 * steps[state]), 0, half - 1);
    if (difference < 0) code += half;
    codes[i] = code;
    guess = clamp(guess + table->at[state][code].change, -32768, 32767);
    state = table->at[state][code].next;
  }
  return codes;
}

static i64 *decode(const i64 *codes, i64 length, const Table *table) {
  i64 *sound = malloc(length * sizeof *sound), state = 0, value = 0;
  for (i64 i = 0; i < length; i++) {
    Entry entry = table->at[state][codes[i]];
    sound[i] = value = clamp(value + entry.change, -32768, 32767);
    state = entry.next;
  }
  return sound;
}

int main(int argc, char **argv) {
  (void)argc;
  i64 length = ARGUMENT(1), clips = ARGUMENT(2), noise[FORMATS] = {0}, code_sum = 0;
  steps[0] = 8;
  for (int i = 1; i < STATES; i++) steps[i] = (steps[i - 1] * 11 + 5) / 10;
  for (int f = 0; f < FORMATS; f++) transitions(&formats[f], &tables[f]);
  for (i64 clip = 0; clip < clips; clip++) {
    i64 *sound = compose(length, clip + 1);
    for (int f = 0; f < FORMATS; f++) {
      i64 *codes = encode(sound, length, &tables[f]), *copy = decode(codes, length, &tables[f]);
      for (i64 i = 0; i < length; i++) {
        noise[f] += (sound[i] - copy[i]) * (sound[i] - copy[i]);
        code_sum += codes[i];
      }
      free(codes);
      free(copy);
    }
    free(sound);
  }
  for (int f = 0; f < FORMATS; f++) finish(noise[f]);
  return finish(code_sum);
}
