#ifndef HBVM_TEST_X87_H
#define HBVM_TEST_X87_H

/* Makes this thread's long double round to 24, 53 or 64 bits, where there is an x87 unit. */
static inline void set_x87_precision(int bits) {
#if defined(__x86_64__) || defined(__i386__)
    unsigned short control = 0;
    __asm__ volatile("fnstcw %0" : "=m"(control));
    control &= 0xfcff;
    if (bits > 24)
        control |= bits == 53 ? 0x200 : 0x300;
    __asm__ volatile("fldcw %0" : : "m"(control) : "memory");
#endif
}

#endif
