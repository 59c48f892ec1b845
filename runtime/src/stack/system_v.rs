//! x86-64 on Linux and macOS.

use super::Start;
use core::arch::naked_asm;

#[unsafe(naked)]
pub unsafe extern "C" fn enter(argument: usize, function: Start, top: usize, saved: *mut usize, bottom: usize) {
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
}

#[unsafe(naked)]
pub unsafe extern "C" fn leave(saved: usize) -> ! {
    naked_asm!("mov rsp, rdi", "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp", "ret");
}
