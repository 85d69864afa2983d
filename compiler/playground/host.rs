//! The boundary with `site/worker.js`: one function out, and two in.
#![allow(unsafe_code)]

use serde_json::{Value, json};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Writes the request, whose length was given to [`answer`], at `start`.
    fn receive(start: *mut u8);
    /// Takes a message in JSON.
    fn send(start: *const u8, length: usize);
}

fn post(message: Value) {
    let text = message.to_string();
    // SAFETY: the host only reads these bytes, and only during the call.
    unsafe { send(text.as_ptr(), text.len()) }
}

/// Fetches a request of `length` bytes, and sends any progress and then the reply.
// SAFETY: nothing else in the module has this name.
#[unsafe(no_mangle)]
extern "C" fn answer(length: usize) {
    std::panic::set_hook(Box::new(|panic| {
        post(json!({"refusal": format!("whilec has a fault: {panic}")}));
    }));
    let mut request = vec![0; length];
    // SAFETY: the host writes exactly `length` bytes, which is the length of the buffer.
    unsafe { receive(request.as_mut_ptr()) };
    post(crate::reply(&request, &post));
}
