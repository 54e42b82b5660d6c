//! Text that may be as long as an agreement.

use super::clean;
use serde::Deserialize;

const MAX_TERMS_CHARS: usize = 50_000;

/// Like `Text`, but long enough for an agreement.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct LongText(pub(crate) String);

impl TryFrom<String> for LongText {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let text = clean(&text);
        match text.chars().count() {
            ..=MAX_TERMS_CHARS => Ok(Self(text.into_owned())),
            _ => Err(format!("it may have at most {MAX_TERMS_CHARS} characters")),
        }
    }
}
