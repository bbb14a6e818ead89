//! From a text file's bytes to its characters.

use crate::files::number::Endian;

/// Bytes that are not text give their first control character, with its line.
pub fn decode(bytes: &[u8]) -> Result<String, (usize, char)> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, Endian::Little),
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, Endian::Big),
        // Without a byte-order mark, UTF-16 shows in the zero half of each Latin character.
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf16(bytes, Endian::Little),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => utf16(bytes, Endian::Big),
        // Numbers are the same in every 8-bit code page, so it does not matter which one this is.
        _ => bytes.utf8_chunks().fold(String::new(), |mut text, chunk| {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().iter().map(|&byte| if byte < 0xa0 { '\u{fffd}' } else { char::from(byte) }));
            text
        }),
    };
    // Padding and DOS's end-of-file mark. Joined files have byte-order marks in the middle too.
    let text = text.trim_end_matches(['\0', '\x1a']).replace(['\u{feff}', '\u{200b}'], "");
    let text = String::from_iter(text.replace("\r\n", "\n").chars().map(plain));
    match text.char_indices().find(|(_, c)| c.is_control() && !c.is_whitespace()) {
        Some((at, control)) => Err((1 + text[..at].matches('\n').count(), control)),
        None => Ok(text),
    }
}

fn plain(c: char) -> char {
    match c {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
        // East Asian keyboards type these full-width twins of ASCII.
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ => c,
    }
}

fn utf16(bytes: &[u8], endian: Endian) -> String {
    String::from_utf16_lossy(&Vec::from_iter(bytes.chunks_exact(2).map(|unit| u16::from_le_bytes(endian.little(unit)))))
}

fn utf32(bytes: &[u8], endian: Endian) -> String {
    bytes.chunks_exact(4).map(|unit| char::from_u32(endian.u32(unit)).unwrap_or('\u{fffd}')).collect()
}
