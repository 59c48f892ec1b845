// Preloaded under qemu-user, so that the AArch64 programs that a process starts are emulated too.
// The kernel would do that only with binfmt_misc, which a container seldom has.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <elf.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define QEMU "/usr/bin/qemu-aarch64"

// The machine's own programs cannot load this library. Another qemu sets the variable again.
__attribute__((constructor)) static void keep_to_this_process(void) { unsetenv("LD_PRELOAD"); }

static int is_aarch64(const char *path) {
    Elf64_Ehdr header = {0};
    int file = open(path, O_RDONLY | O_CLOEXEC);
    int is_whole = read(file, &header, sizeof header) == sizeof header;
    close(file);
    return is_whole && !memcmp(header.e_ident, ELFMAG, SELFMAG) && header.e_machine == EM_AARCH64;
}

static size_t count(char *const words[]) { return *words ? 1 + count(words + 1) : 0; }

static char **after_qemu(char *longer[], char *const words[]) {
    longer[0] = QEMU;
    memcpy(longer + 1, words, (count(words) + 1) * sizeof *words);
    return longer;
}

int posix_spawnp(pid_t *child, const char *path, const posix_spawn_file_actions_t *actions,
                 const posix_spawnattr_t *attributes, char *const words[], char *const environment[]) {
    typeof(posix_spawnp) *real = dlsym(RTLD_NEXT, "posix_spawnp");
    char *longer[count(words) + 2];
    if (is_aarch64(path)) return real(child, QEMU, actions, attributes, after_qemu(longer, words), environment);
    return real(child, path, actions, attributes, words, environment);
}

int execvp(const char *path, char *const words[]) {
    char *longer[count(words) + 2];
    return is_aarch64(path) ? execv(QEMU, after_qemu(longer, words)) : execvpe(path, words, environ);
}
