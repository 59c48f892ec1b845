#include "bench.h"

/* Lists share their tails, so terms come from an arena that is emptied after each trial. */
typedef struct Term { i64 c, e; const struct Term *rest; } Term;
typedef const Term *Poly;
typedef struct Chunk { struct Chunk *next; Term terms[4096]; } Chunk;
typedef struct { i64 agreed, terms, hash; } Tally;

static Chunk first, *chunk = &first;
static int used;

static Poly term(i64 c, i64 e, Poly rest) {
  if (c == 0) return rest;
  if (used == 4096) {
    if (!chunk->next) chunk->next = calloc(1, sizeof(Chunk));
    chunk = chunk->next;
    used = 0;
  }
  chunk->terms[used] = (Term){c, e, rest};
  return &chunk->terms[used++];
}

static i64 reduce(i64 n) { return n % 1000003; }

static Poly add(Poly p, Poly q) {
  if (!p) return q;
  if (!q) return p;
  if (p->e > q->e) return term(p->c, p->e, add(p->rest, q));
  if (p->e < q->e) return term(q->c, q->e, add(p, q->rest));
  return term(reduce(p->c + q->c), p->e, add(p->rest, q->rest));
}

static Poly times_term(Poly p, i64 c, i64 e) {
  return p ? term(reduce(p->c * c), p->e + e, times_term(p->rest, c, e)) : NULL;
}

static Poly multiply(Poly p, Poly q) { return p ? add(times_term(q, p->c, p->e), multiply(p->rest, q)) : NULL; }
static Poly power(Poly p, i64 n) { return n == 0 ? term(1, 0, NULL) : multiply(p, power(p, n - 1)); }
static Poly derive(Poly p) { return p ? term(reduce(p->c * p->e), p->e - 1, derive(p->rest)) : NULL; }

static bool equal(Poly p, Poly q) {
  if (!p || !q) return p == q;
  return p->c == q->c && p->e == q->e && equal(p->rest, q->rest);
}

static i64 fold(i64 f(i64, i64, i64), i64 sofar, Poly p) { return p ? fold(f, f(sofar, p->c, p->e), p->rest) : sofar; }
static i64 count_term(i64 count, i64 c, i64 e) { return (void)c, (void)e, count + 1; }
static i64 hash_term(i64 hash, i64 c, i64 e) { return reduce(hash * 131 + c + e); }
static i64 next(i64 seed) { return seed * 48271 % 2147483647; }

static Poly random_polynomial(i64 terms, i64 seed) {
  if (terms == 0) return NULL;
  return add(term(1 + seed % 999, seed / 999 % 100, NULL), random_polynomial(terms - 1, next(seed)));
}

static Tally trial(i64 terms, i64 seed, Tally tally) {
  Poly p = random_polynomial(terms, seed), q = power(random_polynomial(terms, next(seed + 1)), 3);
  Poly product = multiply(p, q), expected = add(multiply(derive(p), q), multiply(p, derive(q)));
  tally.agreed += equal(derive(product), expected);
  tally.terms = fold(count_term, tally.terms, product);
  tally.hash = fold(hash_term, tally.hash, product);
  chunk = &first;
  used = 0;
  return tally;
}

static Tally trials(i64 n, i64 terms, i64 seed, Tally tally) {
  return n == 0 ? tally : trials(n - 1, terms, next(seed + n), trial(terms, seed, tally));
}

int main(int argc, char **argv) {
  (void)argc;
  Tally tally = trials(ARGUMENT(2), ARGUMENT(1), 31337, (Tally){0, 0, 0});
  while ((chunk = first.next)) {
    first.next = chunk->next;
    free(chunk);
  }
  finish(tally.agreed);
  finish(tally.terms);
  return finish(tally.hash);
}
