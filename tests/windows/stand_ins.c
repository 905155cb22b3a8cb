/* Functions that every Windows 10 has and Wine 8 lacks. For the tests only; never shipped. */
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#ifdef BCRYPTPRIMITIVES /* Rust, and so pydantic, takes its random numbers here. */
BOOLEAN WINAPI SystemFunction036(void *buffer, ULONG length);

__declspec(dllexport) BOOL ProcessPrng(void *buffer, SIZE_T length) {
    return SystemFunction036(buffer, (ULONG)length);
}
#endif

#ifdef MSCMS /* Qt asks for the screen's colour profile, and does without one. */
__declspec(dllexport) void *OpenColorProfileW(void) { return NULL; }
__declspec(dllexport) void *WcsCreateIccProfile(void) { return NULL; }
__declspec(dllexport) BOOL GetColorProfileFromHandle(void) { return FALSE; }
__declspec(dllexport) BOOL CloseColorProfile(void) { return FALSE; }
#endif

#ifdef CFGMGR32 /* pyserial asks for a USB adapter's parent device, and no port here has one. */
__declspec(dllexport) DWORD CM_Get_Parent(void) { return 0x0d; /* CR_NO_SUCH_DEVNODE */ }
__declspec(dllexport) DWORD CM_Get_Device_IDW(void) { return 0x0d; }
__declspec(dllexport) DWORD CM_MapCrToWin32Err(void) { return ERROR_NOT_FOUND; }
#endif
