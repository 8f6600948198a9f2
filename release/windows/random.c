/* Rust's standard library gets its random bytes from bcryptprimitives.dll, which Wine 8 lacks. This stands in. */

#include <windows.h>

BOOLEAN NTAPI SystemFunction036(PVOID bytes, ULONG length);

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T length) {
    return SystemFunction036(bytes, length);
}
