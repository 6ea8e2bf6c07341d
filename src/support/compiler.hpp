#pragma once

// What has no standard spelling. Elsewhere, write attributes as [[gnu::name]], which MSVC ignores.

#if defined(__GNUC__) || defined(__clang__)
#define HBVM_INLINE inline __attribute__((always_inline))
#define HBVM_INLINE_LAMBDA __attribute__((always_inline))
#define HBVM_UNLIKELY(condition) __builtin_expect(condition, false)
#define HBVM_PREFETCH(address) __builtin_prefetch(address)
#define HBVM_FRAME_ADDRESS __builtin_frame_address(0)
#define HBVM_RETURN_ADDRESS __builtin_extract_return_addr(__builtin_return_address(0))
#else
#include <intrin.h>
#define HBVM_INLINE __forceinline
#define HBVM_INLINE_LAMBDA
#define HBVM_UNLIKELY(condition) (condition)
#define HBVM_PREFETCH(address) static_cast<void>(address)
#define HBVM_FRAME_ADDRESS _AddressOfReturnAddress()
#define HBVM_RETURN_ADDRESS _ReturnAddress()
#endif
