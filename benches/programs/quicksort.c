#include "bench.h"

static void sort(int *a, i64 low, i64 high) {
  if (low >= high) return;
  int pivot = a[(low + high) / 2];
  i64 i = low, j = high;
  while (i <= j) {
    while (a[i] < pivot) i++;
    while (a[j] > pivot) j--;
    if (i <= j) {
      int t = a[i];
      a[i++] = a[j];
      a[j--] = t;
    }
  }
  sort(a, low, j);
  sort(a, i, high);
}

int main(int argc, char **argv) {
  i64 n = ARGUMENT(1), seed = 12345, sum = 0;
  int *a = calloc(n, sizeof *a);
  for (i64 i = 0; i < n; i++) a[i] = seed = (seed * 1103515245 + 12345) % 2147483648;
  sort(a, 0, n - 1);
  for (i64 i = 0; i < n; i++) sum = sum * 31 + a[i];
  return finish(sum);
}
