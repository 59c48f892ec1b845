// A gcc.exe for Wine, which has the machine's MinGW cross compiler do the work.
#include <string.h>
#include <windows.h>

typedef char *CDECL UnixName(const WCHAR *);
typedef LONG WINAPI Spawn(char *const words[], int waits);

int main(int count, char **arguments) {
    UnixName *unix_name = (void *)GetProcAddress(GetModuleHandleA("kernel32"), "wine_get_unix_file_name");
    Spawn *spawn = (void *)GetProcAddress(GetModuleHandleA("ntdll"), "__wine_unix_spawnvp");
    char *words[count + 3];
    // The compiler finds its parts on the path, which a test may have changed.
    words[0] = "/usr/bin/env";
    words[1] = "PATH=/usr/bin";
    words[2] = "x86_64-w64-mingw32-gcc";
    for (int index = 1; index < count; index++) {
        WCHAR wide[MAX_PATH];
        MultiByteToWideChar(CP_ACP, 0, arguments[index], -1, wide, MAX_PATH);
        words[index + 2] = arguments[index][0] == '-' ? arguments[index] : unix_name(wide);
    }
    words[count + 2] = NULL;
    return spawn(words, TRUE);
}
