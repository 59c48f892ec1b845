#include "bench.h"

static i64 execute(const i64 *code, i64 length, i64 *slots) {
  i64 stack[16], top = 0;
  for (i64 pc = 0; pc < length;) {
    i64 op = code[pc], argument = code[pc + 1];
    pc += 2;
    switch (op) {
      case 0: stack[top++] = argument; break;
      case 1: stack[top++] = slots[argument]; break;
      case 2: slots[argument] = stack[--top]; break;
      case 3: top--, stack[top - 1] += stack[top]; break;
      case 4: top--, stack[top - 1] *= stack[top]; break;
      case 5: if (stack[--top] != 0) pc = argument; break;
      default: exit(3);
    }
  }
  return slots[1];
}

int main(int argc, char **argv) {
  i64 code[] = {1, 1, 0, 33, 4, 0, 1, 0, 3, 0, 2, 1, 1, 0, 0, -1, 3, 0, 2, 0, 1, 0, 5, 0};
  return finish(execute(code, sizeof code / sizeof *code, (i64[]){ARGUMENT(1), 1}));
}
