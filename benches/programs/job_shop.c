#include "bench.h"

int main(int argc, char **argv) {
  (void)argc;
  i64 jobs = ARGUMENT(1), machines = ARGUMENT(2), rounds = ARGUMENT(3), seed = 12345, n = jobs * machines;
  i64 *machine = calloc(n, sizeof(i64)), *duration = calloc(n, sizeof(i64)), *plan = calloc(n, sizeof(i64));
  i64 *step = calloc(jobs, sizeof(i64)), *job_free = calloc(jobs, sizeof(i64));
  i64 *machine_free = calloc(machines, sizeof(i64));

  for (i64 i = 0; i < jobs; i++)
    for (i64 j = 0; j < machines; j++) {
      seed = (seed * 1103515245 + 12345) % 2147483648;
      i64 k = seed / 256 % (j + 1);
      machine[i * machines + j] = machine[i * machines + k];
      machine[i * machines + k] = j;
      seed = (seed * 1103515245 + 12345) % 2147483648;
      duration[i * machines + j] = 1 + seed / 256 % 99;
      plan[j * jobs + i] = i;
    }

  i64 current = 1000000000, best = current, accepted = 0;
  for (i64 round = 0; round < rounds; round++) {
    seed = (seed * 1103515245 + 12345) % 2147483648;
    i64 a = seed / 256 % n;
    seed = (seed * 1103515245 + 12345) % 2147483648;
    i64 b = (a + 1 + seed / 256 % jobs) % n;
    i64 t = plan[a];
    plan[a] = plan[b];
    plan[b] = t;

    for (i64 i = 0; i < jobs; i++) step[i] = job_free[i] = 0;
    for (i64 i = 0; i < machines; i++) machine_free[i] = 0;
    i64 span = 0;
    for (i64 i = 0; i < n; i++) {
      i64 j = plan[i], op = j * machines + step[j]++, start = job_free[j];
      if (machine_free[machine[op]] > start) start = machine_free[machine[op]];
      machine_free[machine[op]] = job_free[j] = start + duration[op];
      if (job_free[j] > span) span = job_free[j];
    }

    i64 threshold = 20 * (rounds - round) / rounds;
    if (span > current + threshold) {
      t = plan[a];
      plan[a] = plan[b];
      plan[b] = t;
    } else {
      current = span;
      accepted++;
      if (best > span) best = span;
    }
  }

  i64 sum = 0;
  for (i64 i = 0; i < n; i++) sum = (sum * 37 + plan[i]) % 1000003;
  free(machine);
  free(duration);
  free(plan);
  free(step);
  free(job_free);
  free(machine_free);
  finish(accepted);
  finish(sum);
  return finish(best);
}
