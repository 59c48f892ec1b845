//! x86-64 on Windows.
//!
//! The system extends a stack only within the bounds in the thread's information block, so those
//! are switched too: the base at 0x8, the lowest committed page at 0x10, and the bottom at 0x1478.

use super::Start;
use core::arch::naked_asm;

#[unsafe(naked)]
pub unsafe extern "C" fn enter(argument: usize, function: Start, top: usize, saved: *mut usize, bottom: usize) {
    naked_asm!(
        "mov rax, [rsp + 40]",
        "push rbp; push rbx; push rdi; push rsi; push r12; push r13; push r14; push r15",
        "push qword ptr gs:[0x8]; push qword ptr gs:[0x10]; push qword ptr gs:[0x1478]",
        "sub rsp, 160",
        ".irp n, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        r"movups [rsp + 16 * (\n - 6)], xmm\n",
        ".endr",
        "mov [r9], rsp",
        "mov rbx, rsp",
        "mov gs:[0x1478], rax",
        "lea rax, [r8 - {page}]",
        "mov gs:[0x10], rax",
        "mov gs:[0x8], r8",
        // The callee may use 32 bytes above its return address.
        "lea rsp, [r8 - 32]",
        "call rdx",
        "mov rcx, rbx",
        "jmp {leave}",
        page = const crate::os::PAGE,
        leave = sym leave,
    );
}

#[unsafe(naked)]
pub unsafe extern "C" fn leave(saved: usize) -> ! {
    naked_asm!(
        "mov rsp, rcx",
        ".irp n, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15",
        r"movups xmm\n, [rsp + 16 * (\n - 6)]",
        ".endr",
        "add rsp, 160",
        "pop qword ptr gs:[0x1478]; pop qword ptr gs:[0x10]; pop qword ptr gs:[0x8]",
        "pop r15; pop r14; pop r13; pop r12; pop rsi; pop rdi; pop rbx; pop rbp",
        "ret",
    );
}
