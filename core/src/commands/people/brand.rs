//! A tenant's name, colour and logo.

use crate::caller::Caller;
use crate::input::{Patch, Text, present};
use crate::openapi::ToSchema;
use crate::{Code, Outcome, Refusal, Tx};
use serde::Deserialize;
use sha2::{Digest as _, Sha256};
use shareledger_events::{BrandSet, Logo, LogoSet, Role};

const MAX_NAME_CHARS: usize = 100;
const MAX_LOGO_BYTES: usize = 256 << 10;

#[derive(Clone, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct BrandChange {
    /// `null` goes back to the server's `--organization`.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Text>)]
    pub name: Patch<Text>,
    /// Such as `#1d5bb8`.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Text>)]
    pub color: Patch<Text>,
}

pub fn parse_color(text: &str) -> Outcome<[u8; 3]> {
    let digits = text.trim_start_matches('#');
    let doubled: String = digits.chars().flat_map(|c| [c, c]).collect();
    hex::FromHex::from_hex(if digits.len() == 3 { &doubled } else { digits })
        .map_err(|_| Refusal::invalid(format!("`color` is written like #1d5bb8, not `{text}`")))
}

pub fn update(tx: &mut Tx, caller: Caller, change: BrandChange) -> Outcome {
    caller.require(Role::Admin)?;
    let old = &tx.state().tenants[caller.tenant].brand;
    let old = BrandSet { name: old.name.as_deref().map(str::to_owned), color: old.color };
    let name = change.name.map_or(old.name.clone(), |it| it.and_then(Text::non_empty));
    if name.iter().any(|it| it.chars().count() > MAX_NAME_CHARS || it.contains(char::is_control)) {
        return Err(Refusal::invalid(format!(
            "`name` is one line of up to {MAX_NAME_CHARS} characters"
        )));
    }
    let color =
        change.color.map_or(Ok(old.color), |it| it.as_deref().map(parse_color).transpose())?;
    let new = BrandSet { name, color };
    if new != old {
        tx.emit(new);
    }
    Ok(())
}

/// By its first bytes, since the type that a client declares proves nothing.
fn picture_type(bytes: &[u8]) -> Option<&'static str> {
    let text = || str::from_utf8(bytes).ok().map(|it| it.trim_start_matches('\u{feff}').trim());
    Some(match bytes {
        [0x89, b'P', b'N', b'G', ..] => "image/png",
        [0xff, 0xd8, 0xff, ..] => "image/jpeg",
        [b'G', b'I', b'F', b'8', ..] => "image/gif",
        _ if bytes.starts_with(b"RIFF") && bytes.get(8..12) == Some(b"WEBP") => "image/webp",
        _ if text().is_some_and(|it| {
            it.starts_with('<') && it.contains("<svg") && !it.contains("<html")
        }) =>
        {
            "image/svg+xml"
        }
        _ => return None,
    })
}

pub fn set_logo(tx: &mut Tx, caller: Caller, bytes: Option<Vec<u8>>) -> Outcome {
    caller.require(Role::Admin)?;
    let logo = |bytes: Vec<u8>| {
        let refused = |code| {
            let detail = format!(
                "a logo is a PNG, JPEG, GIF, WebP or SVG image of up to {} KiB",
                MAX_LOGO_BYTES >> 10
            );
            Refusal::new(code, detail).saying("why-logo")
        };
        if bytes.len() > MAX_LOGO_BYTES {
            return Err(refused(Code::TooLarge));
        }
        let media_type = picture_type(&bytes).ok_or_else(|| refused(Code::UnsupportedType))?.into();
        Ok(Logo { media_type, sha256: Sha256::digest(&bytes).into(), bytes })
    };
    let logo = bytes.map(logo).transpose()?;
    if tx.state().tenants[caller.tenant].brand.logo.as_deref() != logo.as_ref() {
        tx.emit(LogoSet { logo });
    }
    Ok(())
}
