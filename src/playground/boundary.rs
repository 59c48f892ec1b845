//! What JavaScript calls, and what it provides. `editors/playground/src/engine/instance.ts` is the other side.
//!
//! A text crosses the boundary as UTF-8 in the module's memory.

#![expect(unsafe_code, reason = "the names of exports and the types of imports cannot be checked")]

use super::Request;
use serde_json::Value;
use std::cell::RefCell;

// SAFETY: the page provides these with these types, and they only read the bytes that they are shown.
#[link(wasm_import_module = "page")]
unsafe extern "C" {
    safe fn take_reply(start: *const u8, length: usize);
    safe fn take_output(start: *const u8, length: usize);
    safe fn take_panic(start: *const u8, length: usize);
    safe fn memory_bytes() -> usize;
}

thread_local! {
    static REQUEST: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Passes on a line of a program that is still running.
pub fn print(line: &[u8]) {
    take_output(line.as_ptr(), line.len());
}

pub fn memory() -> usize {
    memory_bytes()
}

/// Gives the address at which the page is to write its next request.
// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn tipc_reserve(length: usize) -> *mut u8 {
    REQUEST.with_borrow_mut(|request| {
        request.resize(length, 0);
        request.as_mut_ptr()
    })
}

// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn tipc_answer() {
    serve(super::answer);
}

// SAFETY: no other symbol has this name.
#[unsafe(no_mangle)]
extern "C" fn tipc_answer_with_code() {
    serve(super::answer_with_code);
}

fn serve(answer: fn(&Request) -> Value) {
    // A panic ends the module, so this is the last chance to say why.
    std::panic::set_hook(Box::new(|panic| {
        let message: String = panic.to_string();
        take_panic(message.as_ptr(), message.len());
    }));
    let request = Request(serde_json::from_slice(&REQUEST.take()).expect("the page sends JSON"));
    let reply: String = answer(&request).to_string();
    take_reply(reply.as_ptr(), reply.len());
}
