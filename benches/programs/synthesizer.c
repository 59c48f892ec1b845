#include "bench.h"

typedef struct Module Module;
typedef i64 Sample(Module *);
typedef i64 Play(Module *, i64);
struct Module { Sample *sample; Play *play; Module *a, *b; i64 setting, state, *memory, length; };

static Module *module(Sample *sample, Play *play, Module *a, Module *b, i64 setting) {
  Module *self = malloc(sizeof *self);
  *self = (Module){sample, play, a, b, setting, 0, NULL, 0};
  return self;
}

static void destroy(Module *self) {
  if (!self) return;
  destroy(self->a);
  destroy(self->b);
  free(self->memory);
  free(self);
}

static i64 pull(Module *self) { return self->sample(self); }
static i64 press(Module *self, i64 pitch) { return self->play(self, pitch); }
static i64 forward(Module *self, i64 pitch) { return press(self->a, pitch); }

static i64 tune(Module *self, i64 pitch) {
  self->setting = pitch;
  return 1;
}

static i64 saw_sample(Module *self) {
  self->state = (self->state + self->setting) % 65536;
  return self->state - 32768;
}

static Module *new_saw(void) { return module(saw_sample, tune, NULL, NULL, 440); }

static i64 square_sample(Module *self) {
  self->state = (self->state + self->setting) % 65536;
  return self->state < 32768 ? 20000 : -20000;
}

static Module *new_square(void) { return module(square_sample, tune, NULL, NULL, 440); }

static i64 envelope_sample(Module *self) {
  if (self->state > self->setting) self->state -= self->setting;
  i64 x = pull(self->a);
  return x * self->state / 65536;
}

static i64 envelope_play(Module *self, i64 pitch) {
  self->state = 65536;
  return 1 + forward(self, pitch);
}

static Module *new_envelope(Module *source, i64 fade) {
  return module(envelope_sample, envelope_play, source, NULL, fade);
}

static i64 filter_sample(Module *self) {
  i64 x = pull(self->a);
  return self->state += (x - self->state) * self->setting / 256;
}

static Module *new_filter(Module *source, i64 cutoff) { return module(filter_sample, forward, source, NULL, cutoff); }

static i64 mixer_sample(Module *self) { return (pull(self->a) + pull(self->b)) * 2 / 3; }
static i64 mixer_play(Module *self, i64 pitch) { return press(self->a, pitch) + press(self->b, pitch * 3 / 2 % 8000); }
static Module *new_mixer(Module *a, Module *b) { return module(mixer_sample, mixer_play, a, b, 0); }

static i64 echo_sample(Module *self) {
  i64 x = pull(self->a);
  x += self->memory[self->state] * self->setting / 256;
  self->memory[self->state] = x;
  self->state = (self->state + 1) % self->length;
  return x;
}

static Module *new_echo(Module *source, i64 delay, i64 feedback) {
  Module *self = module(echo_sample, forward, source, NULL, feedback);
  self->memory = calloc(delay, sizeof *self->memory);
  self->length = delay;
  return self;
}

static i64 draw(i64 *seed, i64 bound) {
  *seed = (*seed * 214013 + 2531011) % 4294967296;
  return *seed / 65536 % bound;
}

static Module *new_voice(i64 *seed) {
  Module *voice = draw(seed, 2) ? new_saw() : new_square();
  voice = new_envelope(voice, 4 + draw(seed, 20));
  if (draw(seed, 3) > 0) voice = new_filter(voice, 16 + draw(seed, 128));
  return voice;
}

int main(int argc, char **argv) {
  (void)argc;
  i64 voices = ARGUMENT(1), samples = ARGUMENT(2), seed = 7, responses = 0, peak = 0, energy = 0, hash = 0;
  Module *patch = new_voice(&seed);
  for (i64 i = 1; i < voices; i++) patch = new_mixer(patch, new_voice(&seed));
  patch = new_echo(patch, 3000 + draw(&seed, 3000), 100);
  for (i64 i = 0; i < samples; i++) {
    if (i % 4000 == 0) responses += press(patch, 200 + draw(&seed, 1200));
    i64 x = pull(patch);
    if (x > peak) peak = x;
    energy += x * x / 65536;
    hash = hash * 33 + x;
  }
  destroy(patch);
  finish(responses);
  finish(peak);
  finish(energy);
  return finish(hash);
}
