#include "bench.h"

enum { LETTERS = 12, ANY = -1, STAR = -2 };
typedef struct { i64 length, *at; } String;

static i64 next_random(i64 *state, i64 limit) {
  *state = (*state * 69069 + 1) % 4294967296;
  return *state / 4096 % limit;
}

static String make_string(i64 *state, i64 length) {
  String s = {length, malloc(length * sizeof *s.at)};
  for (i64 i = 0; i < length; i++) s.at[i] = next_random(state, LETTERS);
  return s;
}

static void make_shifts(String word, i64 *shifts) {
  for (int i = 0; i < LETTERS; i++) shifts[i] = word.length;
  for (i64 i = 0; i < word.length - 1; i++) shifts[word.at[i]] = word.length - 1 - i;
}

static i64 index_of(String line, String word, const i64 *shifts) {
  i64 last = word.length - 1;
  for (i64 position = 0; position + last < line.length; position += shifts[line.at[position + last]]) {
    i64 k = last;
    while (k >= 0 && line.at[position + k] == word.at[k]) k--;
    if (k < 0) return position;
  }
  return -1;
}

static bool matches_pattern(String line, String pattern) {
  i64 i = 0, p = 0, after_star = 0, resume = 0;
  bool seen_star = false;
  while (i < line.length) {
    if (p < pattern.length && pattern.at[p] == STAR) {
      seen_star = true;
      after_star = ++p;
      resume = i;
    } else if (p < pattern.length && (pattern.at[p] == ANY || pattern.at[p] == line.at[i])) {
      i++;
      p++;
    } else if (seen_star) {
      i = ++resume;
      p = after_star;
    } else return false;
  }
  while (p < pattern.length && pattern.at[p] == STAR) p++;
  return p == pattern.length;
}

static String make_pattern(i64 *state) {
  String pattern = make_string(state, 7 + next_random(state, 4));
  pattern.at[1 + next_random(state, pattern.length - 2)] = ANY;
  pattern.at[1 + next_random(state, pattern.length - 2)] = STAR;
  if (next_random(state, 4) != 0) pattern.at[0] = STAR;
  if (next_random(state, 4) != 0) pattern.at[pattern.length - 1] = STAR;
  return pattern;
}

int main(int argc, char **argv) {
  (void)argc;
  i64 line_count = ARGUMENT(1), queries = ARGUMENT(2), state = 5, word_hits = 0, position_sum = 0, pattern_hits = 0;
  String *lines = malloc(line_count * sizeof *lines);
  for (i64 i = 0; i < line_count; i++) lines[i] = make_string(&state, 20 + next_random(&state, 80));
  for (i64 query = 0; query < queries; query++) {
    String word = make_string(&state, 3 + next_random(&state, 3));
    i64 shifts[LETTERS];
    make_shifts(word, shifts);
    String pattern = make_pattern(&state);
    for (i64 i = 0; i < line_count; i++) {
      i64 position = index_of(lines[i], word, shifts);
      if (position != -1) {
        word_hits++;
        position_sum += position;
      }
      if (matches_pattern(lines[i], pattern)) pattern_hits++;
    }
    free(word.at);
    free(pattern.at);
  }
  for (i64 i = 0; i < line_count; i++) free(lines[i].at);
  free(lines);
  finish(word_hits);
  finish(position_sum);
  return finish(pattern_hits);
}
