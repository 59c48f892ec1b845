#include "bench.h"

/* Versions share nodes, so nodes count their owners. */
typedef struct Tree { i64 key, count, owners; struct Tree *left, *right; } Tree;

static Tree *share(Tree *tree) {
  if (tree) tree->owners++;
  return tree;
}

static void release(Tree *tree) {
  if (tree && --tree->owners == 0) release(tree->left), release(tree->right), free(tree);
}

static Tree *node(i64 key, i64 count, Tree *left, Tree *right) {
  Tree *tree = malloc(sizeof *tree);
  *tree = (Tree){key, count, 1, left, right};
  return tree;
}

static Tree *insert(const Tree *tree, i64 key) {
  if (!tree) return node(key, 1, NULL, NULL);
  if (key < tree->key) return node(tree->key, tree->count, insert(tree->left, key), share(tree->right));
  if (key > tree->key) return node(tree->key, tree->count, share(tree->left), insert(tree->right, key));
  return node(key, tree->count + 1, share(tree->left), share(tree->right));
}

static i64 total(const Tree *tree) { return tree ? total(tree->left) + tree->key * tree->count + total(tree->right) : 0; }

int main(int argc, char **argv) {
  Tree *tree = NULL;
  i64 keys = ARGUMENT(1), seed = 1;
  for (i64 updates = ARGUMENT(2); updates > 0; updates--) {
    seed = seed * 48271 % 2147483647;
    Tree *next = insert(tree, seed % keys);
    release(tree);
    tree = next;
  }
  return finish(total(tree));
}
