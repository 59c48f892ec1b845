#include "bench.h"

static i64 *filled(i64 length, i64 value) {
  i64 *array = malloc(length * sizeof *array);
  for (i64 i = 0; i < length; i++) array[i] = value;
  return array;
}

static i64 *make_text(i64 length, i64 seed) {
  i64 *text = filled(length, 32);
  for (i64 at = 0; at + 12 < length; at++) {
    seed = (seed * 1103515245 + 12345) % 2147483648;
    i64 word = (seed / 65536 % 50) * (seed / 256 % 40);
    for (i64 letter = 0; letter < 3 + word % 7; letter++) text[at++] = 97 + (word * (letter + 3) + word / 26) % 26;
  }
  return text;
}

static i64 hash(const i64 *text) { return (text[0] * 961 + text[1] * 31 + text[2]) % 4096; }

static i64 compress(const i64 *text, i64 size, i64 *codes) {
  i64 *heads = filled(4096, -1), *earlier = filled(size, -1), count = 0;
  for (i64 at = 0; at < size;) {
    i64 best = 0, distance = 0, from = at + 2 < size ? heads[hash(text + at)] : -1;
    for (int tries = 8; from >= 0 && at - from < 32768 && tries > 0; tries--, from = earlier[from]) {
      i64 length = 0;
      while (length < 60 && at + length < size && text[from + length] == text[at + length]) length++;
      if (length > best) best = length, distance = at - from;
    }
    if (best < 3) best = 1;
    codes[count++] = best == 1 ? text[at] : 256 + distance * 64 + best;
    for (i64 end = at + best; at < end; at++)
      if (at + 2 < size) {
        i64 slot = hash(text + at);
        earlier[at] = heads[slot];
        heads[slot] = at;
      }
  }
  free(heads);
  free(earlier);
  return count;
}

static i64 *expand(const i64 *codes, i64 count, i64 length) {
  i64 *text = calloc(length, sizeof *text), at = 0;
  for (i64 i = 0; i < count; i++)
    if (codes[i] < 256) text[at++] = codes[i];
    else
      for (i64 left = codes[i] % 64, distance = (codes[i] - 256) / 64; left > 0; left--, at++)
        text[at] = text[at - distance];
  return text;
}

int main(int argc, char **argv) {
  i64 length = ARGUMENT(1), rounds = ARGUMENT(2), *codes = calloc(length, sizeof *codes), total = 0;
  for (i64 round = 0; round < rounds; round++) {
    i64 *text = make_text(length, round + 1), count = compress(text, length, codes);
    i64 *back = expand(codes, count, length);
    for (i64 i = 0; i < length; i++)
      if (back[i] != text[i]) return 1;
    total += count;
    free(text);
    free(back);
  }
  return finish(total);
}
