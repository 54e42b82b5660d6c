//! Undoing what mail and chat programs do to a link's address.

use percent_encoding::percent_decode_str;

/// The lengths of the codes that this release and earlier ones have made.
const CODE_CHARS: [usize; 2] = [33, 32];

fn is_url_safe(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}

/// Removes line breaks, invisible characters and empty segments from a path, and whatever the sentence
/// around it has added to its end.
pub fn tidy_path(path: &str) -> String {
    let decoded = percent_decode_str(path).decode_utf8_lossy();
    let visible = decoded
        .chars()
        .filter(|c| !c.is_whitespace() && !shareledger_core::input::mailbox::is_invisible(*c));
    let kept: String = visible.take_while(|c| is_url_safe(*c) || matches!(c, '/' | '.')).collect();
    let segments =
        kept.split('/').map(|segment| segment.trim_end_matches('.')).filter(|it| !it.is_empty());
    segments.flat_map(|segment| ["/", segment]).collect()
}

/// The codes that a mangled one may stand for. The first is the code as given. The next are cut short, in
/// case a word has stuck to it. The last have a `-` or `_` added, which programs drop as punctuation.
pub fn likely_codes(given: &str) -> impl Iterator<Item = String> {
    let cut = CODE_CHARS.into_iter().filter_map(|length| given.get(..length).map(str::to_owned));
    [given.to_owned()].into_iter().chain(cut).chain(['-', '_'].map(|last| format!("{given}{last}")))
}
