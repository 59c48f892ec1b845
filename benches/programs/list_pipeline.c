#include "bench.h"

typedef struct List { i64 head; struct List *tail; } List;

static List *cons(i64 head, List *tail) {
  List *list = malloc(sizeof *list);
  *list = (List){head, tail};
  return list;
}

static List *map(const List *list, i64 (*f)(i64)) {
  List *first = NULL;
  for (List **end = &first; list; list = list->tail, end = &(*end)->tail) *end = cons(f(list->head), NULL);
  return first;
}

static i64 fold(const List *list, i64 (*f)(i64, i64), i64 total) {
  for (; list; list = list->tail) total = f(total, list->head);
  return total;
}

static void release(List *list) {
  for (List *next; list; list = next) next = list->tail, free(list);
}

static i64 square(i64 x) { return x * x; }
static i64 halve(i64 x) { return x / 2; }
static i64 mix(i64 a, i64 b) { return a * 31 + b; }

int main(int argc, char **argv) {
  List *list = NULL;
  i64 total = 0;
  for (i64 length = ARGUMENT(1); length > 0; length--) list = cons(length, list);
  for (i64 rounds = ARGUMENT(2); rounds > 0; rounds--) {
    List *squares = map(list, square), *halves = map(squares, halve);
    total = fold(halves, mix, total);
    release(squares), release(halves);
  }
  return finish(total);
}
