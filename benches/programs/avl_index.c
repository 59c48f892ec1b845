#include "bench.h"

typedef struct Tree { i64 key, count, height; struct Tree *left, *right; } Tree;

static i64 height(Tree *tree) { return tree ? tree->height : 0; }
static i64 lean(Tree *tree) { return height(tree->left) - height(tree->right); }

static Tree *refresh(Tree *tree) {
  i64 left = height(tree->left), right = height(tree->right);
  tree->height = (left > right ? left : right) + 1;
  return tree;
}

static Tree *rotate_right(Tree *tree) {
  Tree *top = tree->left;
  tree->left = top->right;
  top->right = refresh(tree);
  return refresh(top);
}

static Tree *rotate_left(Tree *tree) {
  Tree *top = tree->right;
  tree->right = top->left;
  top->left = refresh(tree);
  return refresh(top);
}

static Tree *balance(Tree *tree) {
  if (lean(tree) > 1) {
    if (lean(tree->left) < 0) tree->left = rotate_left(tree->left);
    return rotate_right(tree);
  }
  if (lean(tree) < -1) {
    if (lean(tree->right) > 0) tree->right = rotate_right(tree->right);
    return rotate_left(tree);
  }
  return refresh(tree);
}

static Tree *insert(Tree *tree, i64 key) {
  if (!tree) {
    tree = malloc(sizeof *tree);
    *tree = (Tree){key, 1, 1, NULL, NULL};
    return tree;
  }
  if (key == tree->key) tree->count++;
  else if (key > tree->key) tree->right = insert(tree->right, key);
  else tree->left = insert(tree->left, key);
  return balance(tree);
}

static i64 count_between(Tree *tree, i64 low, i64 high) {
  if (!tree) return 0;
  i64 total = tree->key > low ? count_between(tree->left, low, high) : 0;
  if (tree->key >= low && tree->key <= high) total += tree->count;
  return tree->key < high ? total + count_between(tree->right, low, high) : total;
}

int main(int argc, char **argv) {
  i64 keys = ARGUMENT(1), seed = 7, total = 0;
  Tree *tree = NULL;
  for (i64 steps = ARGUMENT(2); steps > 0; steps--) {
    seed = seed * 16807 % 2147483647;
    i64 key = seed % keys;
    if (steps % 4 == 0) total += count_between(tree, key, key + 20);
    else tree = insert(tree, key);
  }
  finish(height(tree));
  return finish(total);
}
