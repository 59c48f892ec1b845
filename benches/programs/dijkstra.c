#include "bench.h"

typedef struct Edge { i64 to, weight; struct Edge *next; } Edge;
typedef struct { i64 cost, node; } Item;
typedef struct { Item *items; i64 size; } Heap;
enum { FAR = 1000000000 };

static i64 next_random(i64 *seed) { return *seed = *seed * 48271 % 2147483647; }

static void push(Heap *heap, Item item) {
  i64 i = heap->size++;
  for (; i > 0 && heap->items[(i - 1) / 2].cost > item.cost; i = (i - 1) / 2) heap->items[i] = heap->items[(i - 1) / 2];
  heap->items[i] = item;
}

static Item pop(Heap *heap) {
  i64 size = --heap->size, i = 0;
  Item *items = heap->items, top = items[0], last = items[size];
  for (i64 child = 1; child < size; i = child, child = 2 * i + 1) {
    if (child + 1 < size && items[child + 1].cost < items[child].cost) child++;
    if (items[child].cost >= last.cost) break;
    items[i] = items[child];
  }
  items[i] = last;
  return top;
}

static i64 shortest(Edge **edges, i64 n, i64 from) {
  i64 *best = malloc(n * sizeof *best), sum = 0;
  Heap heap = {malloc(n * 5 * sizeof(Item)), 0};
  for (i64 i = 0; i < n; i++) best[i] = FAR;
  push(&heap, (Item){best[from] = 0, from});
  while (heap.size > 0) {
    Item at = pop(&heap);
    if (at.cost != best[at.node]) continue;
    for (Edge *edge = edges[at.node]; edge; edge = edge->next)
      if (at.cost + edge->weight < best[edge->to]) push(&heap, (Item){best[edge->to] = at.cost + edge->weight, edge->to});
  }
  for (i64 i = 0; i < n; i++)
    if (best[i] < FAR) sum += best[i];
  free(best);
  free(heap.items);
  return sum;
}

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), rounds = ARGUMENT(2), seed = 7, total = 0;
  Edge **edges = calloc(n, sizeof *edges);
  for (i64 i = 0; i < 4 * n; i++) {
    Edge *edge = malloc(sizeof *edge);
    edge->to = next_random(&seed) % n;
    edge->weight = next_random(&seed) % 100 + 1;
    edge->next = edges[i / 4];
    edges[i / 4] = edge;
  }
  for (i64 i = 0; i < rounds; i++) total += shortest(edges, n, i);
  return finish(total);
}
