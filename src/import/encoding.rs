//! Finding a file's encoding, or saying why it cannot be told.

use crate::commands::{Outcome, Refusal};
use encoding_rs::{EUC_KR, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text, with every line ended by a line feed.
pub fn decode(bytes: &[u8], label: Option<&str>) -> Outcome<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(Refusal::invalid("this is a spreadsheet's own file; save it as CSV"));
    }
    let (encoding, skipped) = match (Encoding::for_bom(bytes), label) {
        (Some(marked), _) => marked,
        (None, Some(label)) => (labelled(label)?, 0),
        (None, None) => (detect(bytes)?, 0),
    };
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[skipped..]);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let damage = text.find(|c| (malformed && c == char::REPLACEMENT_CHARACTER) || c == '\0');
    if let Some(at) = damage {
        return Err(Refusal::invalid(format!(
            "row {}: it is not valid {}; name the right one with ?encoding=",
            row_at(&text.as_bytes()[..at]),
            encoding.name()
        )));
    }
    // Old programs end a file with Ctrl-Z, and some add a second mark.
    Ok(text.trim_end_matches('\u{1a}').trim_start_matches('\u{feff}').to_owned())
}

fn labelled(label: &str) -> Outcome<&'static Encoding> {
    let korean = ["cp949", "ms949", "uhc"]
        .iter()
        .any(|name| name.eq_ignore_ascii_case(label))
        .then_some(EUC_KR);
    korean
        .or_else(|| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| Refusal::invalid(format!("unknown encoding `{label}`")))
}

fn row_at(before: &[u8]) -> usize {
    let count = |byte| before.iter().filter(|other| **other == byte).count();
    count(b'\n').max(count(b'\r')) + 1
}

fn detect(bytes: &[u8]) -> Outcome<&'static Encoding> {
    // UTF-16 without a mark shows by the zero bytes of its ASCII letters.
    let zeros =
        |offset| bytes.iter().take(4096).skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > even + 2 => return Ok(UTF_16LE),
        (even, odd) if even > odd + 2 => return Ok(UTF_16BE),
        _ => {}
    }
    let Err(error) = str::from_utf8(bytes) else { return Ok(UTF_8) };
    match (korean_evidence(bytes), looks_western(bytes)) {
        (Korean::Words, _) | (Korean::Syllables, false) => Ok(EUC_KR),
        (Korean::No, true) => Ok(WINDOWS_1252),
        _ => Err(Refusal::invalid(format!(
            "row {}: the text is not UTF-8, and its encoding cannot be told; name it with ?encoding=, such as cp949 or windows-1252",
            row_at(&bytes[..error.valid_up_to()])
        ))),
    }
}

enum Korean {
    No,
    /// Single syllables, which two accented capitals would also give.
    Syllables,
    Words,
}

/// Counts only the everyday syllables of KS X 1001; rarer codes are what Western text decodes to.
fn korean_evidence(bytes: &[u8]) -> Korean {
    // Chinese and Japanese files decode too, but their accents and kana turn into stray letters.
    let is_stray = |c: char| {
        c.is_alphabetic()
            && ('\u{80}'..'\u{3131}').contains(&c)
            && !('\u{2100}'..'\u{3000}').contains(&c)
    };
    if EUC_KR
        .decode_without_bom_handling_and_without_replacement(bytes)
        .is_none_or(|text| text.contains(is_stray))
    {
        return Korean::No;
    }
    let (mut rest, mut run, mut longest, mut common, mut others) = (bytes, 0, 0, 0, 0);
    while let Some(first) = rest.first() {
        let is_common = matches!(rest, [0xB0..=0xC8, 0xA1..=0xFE, ..]);
        run = if is_common { run + 1 } else { 0 };
        (longest, common, others) = (
            longest.max(run),
            common + usize::from(is_common),
            others + usize::from(!is_common && !first.is_ascii()),
        );
        rest = rest.get(if first.is_ascii() { 1 } else { 2 }..).unwrap_or_default();
    }
    match longest {
        _ if common < others * 3 => Korean::No,
        0 => Korean::No,
        1 => Korean::Syllables,
        _ => Korean::Words,
    }
}

/// Western text has an accent here and there. Other scripts have long runs of high bytes, and
/// damaged UTF-8 still has valid sequences.
fn looks_western(bytes: &[u8]) -> bool {
    let undefined = bytes.iter().any(|byte| matches!(byte, 0x81 | 0x8D | 0x8F | 0x90 | 0x9D));
    let long_run = bytes.split(u8::is_ascii).any(|run| run.len() > 3);
    !undefined && !long_run && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
}
