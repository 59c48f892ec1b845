#include "bench.h"

typedef struct { i64 *text, at, seed; } Writer;
typedef struct { const i64 *text; i64 at, x; } Reader;

static void put(Writer *writer, i64 character) { writer->text[writer->at++] = character; }
static i64 roll(Writer *writer, i64 sides) { return (writer->seed = writer->seed * 48271 % 2147483647) % sides; }

static void invent(Writer *writer, i64 terms, i64 depth) {
  for (i64 term = 0; term < terms; term++) {
    if (term > 0) put(writer, "+-*/"[roll(writer, 4)]);
    if (roll(writer, 5) == 0) put(writer, ' ');
    if (depth > 0 && roll(writer, 4) == 0) {
      put(writer, '(');
      invent(writer, 2 + roll(writer, 3), depth - 1);
      put(writer, ')');
    } else if (roll(writer, 6) == 0) put(writer, 'x');
    else
      for (i64 digits = 1 + roll(writer, 4); digits > 0; digits--) put(writer, '0' + roll(writer, 10));
  }
}

static i64 peek(Reader *reader) {
  while (reader->text[reader->at] == ' ') reader->at++;
  return reader->text[reader->at];
}

static i64 take(Reader *reader) {
  i64 character = peek(reader);
  reader->at++;
  return character;
}

static i64 sum(Reader *reader);

static i64 factor(Reader *reader) {
  i64 first = take(reader), value;
  if (first == 'x') return reader->x;
  if (first == '(') {
    value = sum(reader);
    if (take(reader) != ')') exit(1);
    return value;
  }
  for (value = first - '0'; peek(reader) >= '0' && peek(reader) <= '9';) value = value * 10 + take(reader) - '0';
  return value;
}

static i64 product(Reader *reader) {
  i64 value = factor(reader);
  while (peek(reader) == '*' || peek(reader) == '/') {
    i64 operator = take(reader), right = factor(reader);
    if (operator == '*') value = value * right % 1000003;
    else if (right != 0) value /= right;
  }
  return value;
}

static i64 sum(Reader *reader) {
  i64 value = product(reader);
  while (peek(reader) == '+' || peek(reader) == '-')
    if (take(reader) == '+') value += product(reader);
    else value -= product(reader);
  return value;
}

int main(int argc, char **argv) {
  i64 terms = ARGUMENT(1), rounds = ARGUMENT(2), total = 0;
  Writer writer = {calloc(terms * 100, sizeof(i64)), 0, 5};
  invent(&writer, terms, 4);
  finish(writer.at);
  for (i64 x = 0; x < rounds; x++) total = (total * 31 + sum(&(Reader){writer.text, 0, x})) % 1000000007;
  return finish(total);
}
