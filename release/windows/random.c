/*
 * A replacement for bcryptprimitives.dll, which Wine 8 lacks. Rust's standard library gets random bytes
 * from it.
 */

#include <windows.h>

BOOLEAN NTAPI SystemFunction036(PVOID bytes, ULONG length);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T length) {
    return SystemFunction036(bytes, length);
}
