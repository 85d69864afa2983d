//! From a file's bytes to its text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or Windows-1252, or returns `None` if the bytes are not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let (mut text, encoding, malformed) = guess(bytes).decode(bytes);
    if malformed
        && encoding == UTF_8
        && Encoding::for_bom(bytes).is_none()
        && !is_mostly_utf8(bytes)
    {
        text = WINDOWS_1252.decode(bytes).0;
    }
    // A stray control character is for the lexer to point at. A run of them is not a text.
    let sample = text.chars().take(4096);
    let controls = sample.clone().filter(|c| c.is_control() && !c.is_whitespace()).count();
    let binary = text.contains('\0') || controls > 2 && controls * 32 > sample.count();
    (!binary).then(|| text.into_owned())
}

/// Whether bytes that are not all UTF-8 are a UTF-8 file with a stray byte, perhaps in a comment.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let good: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().matches(|c: char| !c.is_ascii()).count())
        .sum();
    good >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// The encoding of a text that starts with these bytes, unless a byte-order mark says otherwise.
///
/// UTF-16 shows in its ASCII characters, whose zero bytes all fall on one side.
pub(super) fn guess(start: &[u8]) -> &'static Encoding {
    let sample = &start[..start.len().min(4096)];
    let zeros = |side| sample.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd * 8 > sample.len() && even * 4 < odd => UTF_16LE,
        (even, odd) if even * 8 > sample.len() && odd * 4 < even => UTF_16BE,
        _ => UTF_8,
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "größe := 2 × 3";
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            text.as_bytes().to_vec(),
            format!("\u{feff}{text}").into_bytes(),
            utf16("\u{feff}", u16::to_le_bytes),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
            utf16("", u16::to_be_bytes),
            b"gr\xf6\xdfe := 2 \xd7 3".to_vec(),
        ] {
            assert_eq!(decode(&bytes).as_deref(), Some(text));
        }
    }

    #[test]
    fn a_stray_byte_does_not_spoil_the_rest() {
        assert_eq!(decode(b"\xc2\xac # \xe9").as_deref(), Some("¬ # \u{fffd}"));
    }

    #[test]
    fn binary_data_is_not_text() {
        assert_eq!(decode(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0"), None);
        assert_eq!(decode(&(1..=255).collect::<Vec<u8>>()), None);
    }
}
