#include "bench.h"

typedef struct Node { struct Node *children[26]; bool is_word; } Node;
typedef struct { i64 length, letters[8]; } Word;

static i64 next(i64 *seed) { return (*seed = (*seed * 1103515245 + 12345) % 2147483648) / 65536; }

static Word random_word(i64 *seed) {
  Word word = {3 + next(seed) % 5};
  for (i64 i = 0; i < word.length; i++) {
    i64 first = next(seed) % 26;
    word.letters[i] = first * (next(seed) % 26) / 25;
  }
  return word;
}

static bool learn(Node *node, Word word) {
  for (i64 i = 0; i < word.length; i++) {
    Node **child = &node->children[word.letters[i]];
    node = *child ? *child : (*child = calloc(1, sizeof(Node)));
  }
  bool is_new = !node->is_word;
  node->is_word = true;
  return is_new;
}

static i64 matches(const Node *node, const Word *word, i64 at, i64 slips) {
  if (!node) return 0;
  if (at == word->length) return node->is_word;
  if (slips == 0) return matches(node->children[word->letters[at]], word, at + 1, 0);
  i64 count = 0;
  for (i64 letter = 0; letter < 26; letter++)
    count += matches(node->children[letter], word, at + 1, slips - (letter != word->letters[at]));
  return count;
}

static i64 size(const Node *node) {
  i64 count = 1;
  for (int letter = 0; letter < 26; letter++)
    if (node->children[letter]) count += size(node->children[letter]);
  return count;
}

int main(int argc, char **argv) {
  i64 words = ARGUMENT(1), queries = ARGUMENT(2), seed = 11, known = 0, correct = 0, suggestions = 0;
  Node *root = calloc(1, sizeof *root);
  for (i64 i = 0; i < words; i++) known += learn(root, random_word(&seed));
  finish(known);
  finish(size(root));
  for (i64 i = 0; i < queries; i++) {
    Word word = random_word(&seed);
    if (matches(root, &word, 0, 0) > 0) correct++;
    else suggestions += matches(root, &word, 0, 1);
  }
  finish(correct);
  return finish(suggestions);
}
