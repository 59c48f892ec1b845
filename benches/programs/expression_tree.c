#include "bench.h"

typedef struct Node Node;
typedef i64 Run(const Node *, const i64 *);
struct Node { Run *run; i64 value; Node *left, *right; };

static i64 evaluate(const Node *node, const i64 *env) { return node->run(node, env); }
static i64 number(const Node *node, const i64 *env) { return node->value; }
static i64 variable(const Node *node, const i64 *env) { return env[node->value]; }
static i64 plus(const Node *node, const i64 *env) { return evaluate(node->left, env) + evaluate(node->right, env); }
static i64 minus(const Node *node, const i64 *env) { return evaluate(node->left, env) - evaluate(node->right, env); }
static i64 times(const Node *node, const i64 *env) { return evaluate(node->left, env) * evaluate(node->right, env) % 10007; }

static i64 larger(const Node *node, const i64 *env) {
  i64 a = evaluate(node->left, env), b = evaluate(node->right, env);
  return a > b ? a : b;
}

static i64 next_random(i64 *seed) { return *seed = *seed * 48271 % 2147483647; }

static Node *build(i64 depth, i64 *seed) {
  static Run *const operators[] = {plus, minus, times, larger};
  Node *node = calloc(1, sizeof *node);
  if (depth == 0) {
    node->run = next_random(seed) % 2 ? number : variable;
    node->value = next_random(seed) % (node->run == number ? 100 : 4);
  } else {
    node->run = operators[next_random(seed) % 4];
    node->left = build(depth - 1, seed);
    node->right = build(depth - 1, seed);
  }
  return node;
}

int main(int argc, char **argv) {
  i64 seed = 3, rounds = ARGUMENT(2), total = 0;
  Node *tree = build(ARGUMENT(1) - 1, &seed);
  for (i64 i = 0; i < rounds; i++) total += evaluate(tree, (i64[]){i, i + 1, i * 2, 7});
  return finish(total);
}
