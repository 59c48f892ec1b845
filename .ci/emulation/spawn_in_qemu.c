// Preloaded under qemu-user, so that the AArch64 programs that a process starts are emulated too, and `cc` is the cross compiler.
// The kernel would do that only with binfmt_misc, which a container seldom has.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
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

static int is_on_path(const char *name) {
    char folders[8192], path[8192];
    snprintf(folders, sizeof folders, "%s", getenv("PATH") ?: "");
    for (char *rest = folders, *folder; (folder = strsep(&rest, ":"));) {
        if (snprintf(path, sizeof path, "%s/%s", folder, name) < (int)sizeof path && !access(path, X_OK)) return 1;
    }
    return 0;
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
    // Under qemu the child cannot tell its parent that it has not found the program.
    if (!strchr(path, '/') && !is_on_path(path)) return ENOENT;
    if (is_aarch64(path)) return real(child, QEMU, actions, attributes, after_qemu(longer, words), environment);
    if (!strcmp(path, "cc")) {
        char **renamed = after_qemu(longer, words) + 1;
        renamed[0] = "aarch64-linux-gnu-gcc";
        return real(child, renamed[0], actions, attributes, renamed, environment);
    }
    return real(child, path, actions, attributes, words, environment);
}

int execvp(const char *path, char *const words[]) {
    char *longer[count(words) + 2];
    return is_aarch64(path) ? execv(QEMU, after_qemu(longer, words)) : execvpe(path, words, environ);
}

// A run reserves as much address space as the machine has memory, and qemu keeps a record for each page of that.
long sysconf(int name) {
    typeof(sysconf) *real = dlsym(RTLD_NEXT, "sysconf");
    return name == _SC_PHYS_PAGES ? (2L << 30) / real(_SC_PAGESIZE) : real(name);
}
