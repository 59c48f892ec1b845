#include "bench.h"

typedef struct { i64 time, teller; } Event;
typedef struct { Event *events; i64 size; } Agenda;

static i64 next_random(i64 *state) { return *state = *state * 48271 % 2147483647; }
static bool earlier(Event a, Event b) { return a.time < b.time || (a.time == b.time && a.teller < b.teller); }

static void schedule(Agenda *agenda, Event event) {
  i64 at = agenda->size++;
  for (; at > 0 && earlier(event, agenda->events[(at - 1) / 2]); at = (at - 1) / 2)
    agenda->events[at] = agenda->events[(at - 1) / 2];
  agenda->events[at] = event;
}

static Event next_event(Agenda *agenda) {
  i64 size = --agenda->size, at = 0;
  Event *events = agenda->events, first = events[0], last = events[size];
  while (2 * at + 1 < size) {
    i64 child = 2 * at + 1;
    if (child + 1 < size && earlier(events[child + 1], events[child])) child++;
    if (!earlier(events[child], last)) break;
    events[at] = events[child];
    at = child;
  }
  events[at] = last;
  return first;
}

int main(int argc, char **argv) {
  i64 customers = ARGUMENT(1), tellers = ARGUMENT(2), *lines = calloc(tellers, sizeof *lines);
  i64 seed = 42, arrived = 0, waiting = 0, longest = 0, now = 0;
  Agenda agenda = {calloc(tellers + 2, sizeof(Event)), 0};
  schedule(&agenda, (Event){0, -1});
  while (agenda.size > 0) {
    Event event = next_event(&agenda);
    for (i64 i = 0; i < tellers; i++) waiting += lines[i] * (event.time - now);
    now = event.time;
    if (event.teller < 0) {
      i64 teller = 0;
      for (i64 i = 1; i < tellers; i++)
        if (lines[i] < lines[teller]) teller = i;
      if (++lines[teller] > longest) longest = lines[teller];
      if (lines[teller] == 1) schedule(&agenda, (Event){now + 1 + next_random(&seed) % 110, teller});
      if (++arrived < customers) schedule(&agenda, (Event){now + next_random(&seed) % 21, -1});
    } else if (--lines[event.teller] > 0) {
      schedule(&agenda, (Event){now + 1 + next_random(&seed) % 110, event.teller});
    }
  }
  finish(longest);
  finish(now);
  return finish(waiting / customers);
}
