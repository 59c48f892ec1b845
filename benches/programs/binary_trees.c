#include "bench.h"

typedef struct Node { struct Node *left, *right; } Node;

static Node *build(int depth) {
  Node *node = malloc(sizeof *node);
  node->left = depth ? build(depth - 1) : NULL;
  node->right = depth ? build(depth - 1) : NULL;
  return node;
}

static i64 count(const Node *node) { return node->left ? 1 + count(node->left) + count(node->right) : 1; }

static void release(Node *node) {
  if (node->left) release(node->left), release(node->right);
  free(node);
}

int main(int argc, char **argv) {
  int depth = ARGUMENT(1);
  Node *kept = build(depth + 1);
  i64 total = 0;
  for (i64 rounds = ARGUMENT(2); rounds > 0; rounds--) {
    Node *tree = build(depth);
    total += count(tree);
    release(tree);
  }
  return finish(total + count(kept));
}
