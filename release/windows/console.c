/* console.exe COMMAND STEP… runs a command in a new console, and performs the steps there as a user would.
 * A step that fails prints the screen, and exits 1.
 *
 *   see:TEXT    waits until the screen shows the text
 *   colour:yes  or colour:no: whether anything on the screen is in colour
 *   type:TEXT   presses and releases keys; a semicolon means Enter
 *   altgr:TEXT  the same, with AltGr held
 *   key:^C      Ctrl-C as a key, which is what a program in raw mode gets
 *   ctrl-c      Ctrl-C as the console's signal
 *   exit:N      waits until the command ends, with that code
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

/* This timeout only stops a step that hangs. */
enum { TIMEOUT_MS = 60000 };

static char screen[1 << 20];
static BOOL has_colour;

static HANDLE open_console(const char *name) {
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    DWORD both = FILE_SHARE_READ | FILE_SHARE_WRITE;
    return CreateFileA(name, GENERIC_READ | GENERIC_WRITE, both, &inherited, OPEN_EXISTING, 0, NULL);
}

/*
 * Reads the text of the screen, and whether it has colour. The Windows console obeys escape sequences, but
 * Wine's console shows them as text, so both forms count as colour.
 */
static void read_screen(void) {
    static WORD attributes[sizeof screen];
    HANDLE output = open_console("CONOUT$");
    DWORD length = 0;
    ReadConsoleOutputCharacterA(output, screen, sizeof screen - 1, (COORD){0, 0}, &length);
    screen[length] = 0;
    ReadConsoleOutputAttribute(output, attributes, length, (COORD){0, 0}, &length);
    has_colour = strstr(screen, "\033[1") != NULL;
    for (DWORD i = 0; i < length; i++) has_colour |= attributes[i] != attributes[length - 1];
    CloseHandle(output);
}

static BOOL wait_for_text(const char *text) {
    for (DWORD start = GetTickCount(); GetTickCount() - start < TIMEOUT_MS; Sleep(20)) {
        read_screen();
        if (strstr(screen, text)) return TRUE;
    }
    return FALSE;
}

static BOOL press(HANDLE input, const char *keys, DWORD held) {
    for (; *keys; keys++) {
        WCHAR character = *keys == ';' ? '\r' : *keys;
        for (int is_down = 1; is_down >= 0; is_down--) {
            INPUT_RECORD key = {KEY_EVENT, {{is_down, 1, character == '\r' ? VK_RETURN : 'C', 0, {character}, held}}};
            DWORD written;
            if (!WriteConsoleInputW(input, &key, 1, &written)) return FALSE;
        }
    }
    return TRUE;
}

static BOOL do_step(const char *step, HANDLE input, HANDLE process) {
    const char *text = strchr(step, ':') ? strchr(step, ':') + 1 : "";
    DWORD code;
    if (!strncmp(step, "see:", 4)) return wait_for_text(text);
    if (!strncmp(step, "colour:", 7)) return read_screen(), has_colour == !strcmp(text, "yes");
    if (!strncmp(step, "type:", 5)) return press(input, text, 0);
    if (!strncmp(step, "altgr:", 6)) return press(input, text, LEFT_CTRL_PRESSED | RIGHT_ALT_PRESSED);
    if (!strcmp(step, "key:^C")) return press(input, "\003", LEFT_CTRL_PRESSED);
    if (!strcmp(step, "ctrl-c")) return GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0);
    return !strncmp(step, "exit:", 5) && WaitForSingleObject(process, TIMEOUT_MS) == WAIT_OBJECT_0 &&
           GetExitCodeProcess(process, &code) && code == (DWORD)atoi(text);
}

static BOOL WINAPI ignore(DWORD event) { return TRUE; }

/* Runs this program again, in a console that needs no display. */
static int move_to_console(void) {
    STARTUPINFOA start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES, .hStdError = GetStdHandle(STD_ERROR_HANDLE)};
    PROCESS_INFORMATION child;
    DWORD code = 1;
    SetEnvironmentVariableA("HAS_CONSOLE", "1");
    if (CreateProcessA(NULL, GetCommandLineA(), NULL, NULL, TRUE, CREATE_NO_WINDOW, NULL, NULL, &start, &child)) {
        WaitForSingleObject(child.hProcess, INFINITE);
        GetExitCodeProcess(child.hProcess, &code);
    }
    return code;
}

int main(int count, char **words) {
    if (count < 2) return fputs("usage: console.exe COMMAND STEP...\n", stderr), 2;
    if (!getenv("HAS_CONSOLE")) return move_to_console();
    SetConsoleCtrlHandler(NULL, FALSE);
    SetConsoleCtrlHandler(ignore, TRUE);
    STARTUPINFOA start = {.cb = sizeof start, .dwFlags = STARTF_USESTDHANDLES, .hStdInput = open_console("CONIN$")};
    start.hStdOutput = start.hStdError = open_console("CONOUT$");
    PROCESS_INFORMATION child;
    if (!CreateProcessA(NULL, words[1], NULL, NULL, TRUE, 0, NULL, NULL, &start, &child))
        return fprintf(stderr, "cannot start %s\n", words[1]), 1;
    int done = 2;
    while (done < count && do_step(words[done], start.hStdInput, child.hProcess)) done++;
    read_screen();
    TerminateProcess(child.hProcess, 1);
    if (done < count) fprintf(stderr, "%s failed, and the screen is:\n%s\n", words[done], screen);
    return done < count;
}
