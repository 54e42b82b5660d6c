//! What a page's content leaves open at its end. This only counts: lopdf's parser would build every
//! operand, which a large drawing has no time or memory for.

use std::collections::HashMap;
use std::sync::LazyLock;

pub struct Ending {
    /// The operators that close it all.
    pub closing: String,
    /// The content is well formed, so every viewer counts as this does.
    pub is_certain: bool,
    /// It ends within a string or an image, which would swallow `closing`.
    pub is_cut_off: bool,
}

pub fn ending(content: &[u8]) -> Ending {
    let mut rest = content;
    let mut is_certain = true;
    let mut is_cut_off = false;
    // What closes each saved state, text object and marked sequence that is still open.
    let mut open: Vec<&str> = Vec::new();
    let mut brackets = 0_usize;
    let mut operands = 0;
    let mut in_image = false;
    while let [first, after @ ..] = rest {
        let starts_operand = brackets == 0 && matches!(first, b'/' | b'(' | b'[' | b'<');
        operands += usize::from(starts_operand);
        let next = match (first, after) {
            _ if is_space(*first) => Some(after),
            (b'%', _) => Some(split_at_first(after, |byte| matches!(byte, b'\r' | b'\n')).1),
            (b'/', _) => Some(split_at_first(after, ends_word).1),
            (b'(', _) => after_string(after),
            (b'[', after) | (b'<', [b'<', after @ ..]) => {
                brackets += 1;
                Some(after)
            }
            (b']', after) | (b'>', [b'>', after @ ..]) if brackets > 0 => {
                brackets -= 1;
                Some(after)
            }
            (b'<', _) => split_at_first(after, |byte| byte == b'>').1.get(1..),
            _ if ends_word(*first) => None,
            _ => {
                let (word, after) = split_at_first(rest, ends_word);
                if is_operand(word) {
                    operands += usize::from(brackets == 0);
                } else {
                    let is_whole = operands_of(word).is_some_and(|least| operands >= least);
                    is_certain &= brackets == 0 && follow(word, &mut open) && is_whole;
                    (operands, in_image) = (0, word == b"BI");
                }
                if word == b"ID" { after_image(after) } else { Some(after) }
            }
        };
        is_certain &= next.is_some();
        // A stray bracket is passed over. What is never closed takes the rest with it.
        let is_stray = matches!(first, b')' | b'>' | b']' | b'{' | b'}');
        is_cut_off = next.is_none() && !is_stray;
        rest = next.unwrap_or(if is_stray { after } else { &[] });
    }
    is_cut_off |= in_image;
    // The end of a form closes the rest, but not a hidden layer.
    open.retain(|closer| !is_cut_off || *closer == "EMC");
    open.reverse();
    // `n` ends a path that was never painted.
    Ending {
        closing: format!("\nn {}", open.join(" ")),
        is_certain: is_certain && brackets == 0,
        is_cut_off,
    }
}

/// How many operands an operator needs at least. Poppler gives up a page at one that has too few,
/// and MuPDF after many unknown ones. `None` also for an inline image, whose end viewers find in
/// different ways.
fn operands_of(operator: &[u8]) -> Option<usize> {
    const BY_COUNT: [&str; 7] = [
        "q Q BT ET EMC BX EX h n S s f F f* B B* b b* W W* T*",
        "w J j M ri i gs g G cs CS sc SC scn SCN sh Do MP BMC Tc Tw Tz TL Tr Ts Tj TJ '",
        "m l d DP BDC Tf Td TD d0",
        "rg RG \"",
        "v y re k K",
        "",
        "c cm Tm d1",
    ];
    static COUNTS: LazyLock<HashMap<&[u8], usize>> = LazyLock::new(|| {
        let names = |(count, names): (usize, &'static str)| {
            names.split_whitespace().map(move |name| (name.as_bytes(), count))
        };
        BY_COUNT.into_iter().enumerate().flat_map(names).collect()
    });
    COUNTS.get(operator).copied()
}

/// False for an operator that closes what is not open.
fn follow(operator: &[u8], open: &mut Vec<&str>) -> bool {
    match operator {
        b"q" => open.push("Q"),
        b"BT" => open.push("ET"),
        b"BMC" | b"BDC" => open.push("EMC"),
        b"Q" | b"ET" | b"EMC" => {
            let opened = open.iter().rposition(|closer| closer.as_bytes() == operator);
            return opened.map(|index| open.remove(index)).is_some();
        }
        _ => {}
    }
    true
}

fn is_operand(word: &[u8]) -> bool {
    word.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.'))
        || matches!(word, b"true" | b"false" | b"null")
}

fn is_space(byte: u8) -> bool {
    byte == 0 || byte.is_ascii_whitespace()
}

fn ends_word(byte: u8) -> bool {
    is_space(byte)
        || matches!(byte, b'(' | b')' | b'<' | b'>' | b'[' | b']' | b'{' | b'}' | b'/' | b'%')
}

fn split_at_first(bytes: &[u8], is_end: impl Fn(u8) -> bool) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.iter().position(|byte| is_end(*byte)).unwrap_or(bytes.len()))
}

fn after_string(mut rest: &[u8]) -> Option<&[u8]> {
    let mut depth = 1_usize;
    while depth > 0 {
        let (byte, after) = rest.split_first()?;
        depth = depth + usize::from(*byte == b'(') - usize::from(*byte == b')');
        rest = if *byte == b'\\' { after.get(1..)? } else { after };
    }
    Some(rest)
}

/// If this ends too early, the bytes that follow are no operators, and the count is not certain.
fn after_image(data: &[u8]) -> Option<&[u8]> {
    let is_end = |it: &[u8]| matches!(it, [b'E', b'I', after] if is_space(*after));
    data.get(data.windows(3).position(is_end)? + 2..)
}
