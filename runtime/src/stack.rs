//! The two routines that switch stacks.
//!
//! A program gets its own stack so that deep recursion works whatever the thread's limit is, and
//! so that a failure can abandon every compiled frame at once, without unwinding.

use core::arch::naked_asm;

/// Pushes the callee-saved registers, stores the stack pointer in `saved`, and calls
/// `function(argument)` on the stack that ends at `top`.
///
/// # Safety
/// `top` must be 16-byte aligned, with enough unused stack below it.
#[unsafe(naked)]
pub unsafe extern "C" fn enter(argument: usize, function: unsafe extern "C" fn(usize), top: usize, saved: *mut usize) {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15",
        "mov [rcx], rsp",
        "mov rbx, rsp",
        "mov rsp, rdx",
        "call rsi",
        "mov rdi, rbx",
        "jmp {leave}",
        leave = sym leave,
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "stp x29, x30, [sp, #-160]!",
        "stp x19, x20, [sp, #16]",
        "stp x21, x22, [sp, #32]",
        "stp x23, x24, [sp, #48]",
        "stp x25, x26, [sp, #64]",
        "stp x27, x28, [sp, #80]",
        "stp d8, d9, [sp, #96]",
        "stp d10, d11, [sp, #112]",
        "stp d12, d13, [sp, #128]",
        "stp d14, d15, [sp, #144]",
        "mov x19, sp",
        "str x19, [x3]",
        "mov sp, x2",
        "blr x1",
        "mov x0, x19",
        "b {leave}",
        leave = sym leave,
    );
}

/// Returns from the call of [`enter`] that stored `saved`.
///
/// # Safety
/// That call must still be running, and no frame since may own anything that needs dropping.
#[unsafe(naked)]
pub unsafe extern "C" fn leave(saved: usize) -> ! {
    #[cfg(target_arch = "x86_64")]
    naked_asm!("mov rsp, rdi", "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp", "ret");
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "mov sp, x0",
        "ldp x19, x20, [sp, #16]",
        "ldp x21, x22, [sp, #32]",
        "ldp x23, x24, [sp, #48]",
        "ldp x25, x26, [sp, #64]",
        "ldp x27, x28, [sp, #80]",
        "ldp d8, d9, [sp, #96]",
        "ldp d10, d11, [sp, #112]",
        "ldp d12, d13, [sp, #128]",
        "ldp d14, d15, [sp, #144]",
        "ldp x29, x30, [sp], #160",
        "ret",
    );
}
