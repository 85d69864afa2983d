//! Cutting the input into messages. `lsp-server`'s own reader stops for good at a bad one.

use std::io::{self, BufRead, Read, Write};

use lsp_server::ErrorCode;
use serde_json::{Value, json};
use whilec_language::syntax::MAX_SOURCE_BYTES;

/// The body of the next message, or `None` at the end of the input.
///
/// Whatever comes before a header with a sensible length is skipped.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let (mut length, mut line) = (None, Vec::new());
    while input.read_until(b'\n', &mut line)? > 0 {
        let header = String::from_utf8_lossy(&line).trim().to_lowercase();
        line.clear();
        if let Some((_, value)) = header.rsplit_once("content-length:") {
            length =
                value.trim().parse().ok().filter(|&length| length <= 2 * MAX_SOURCE_BYTES as u64);
        } else if let Some(length) = length.filter(|_| header.is_empty()) {
            input.take(length).read_to_end(&mut line)?;
            return Ok(Some(line));
        }
    }
    Ok(None)
}

/// Answers a body that is not a message. It may have no id, which a `Response` cannot express.
pub fn refuse(output: &mut impl Write, body: &[u8], error: &serde_json::Error) -> io::Result<()> {
    let (id, code) = match serde_json::from_slice::<Value>(body) {
        Ok(value) => (value["id"].clone(), ErrorCode::InvalidRequest),
        Err(_) => (Value::Null, ErrorCode::ParseError),
    };
    let error = json!({"code": code as i32, "message": error.to_string()});
    let reply = json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string();
    write!(output, "Content-Length: {}\r\n\r\n{reply}", reply.len())?;
    output.flush()
}
