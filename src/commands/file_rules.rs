//! Whether a file's size and type let it be shared.

use super::{Outcome, Refusal};
use shareledger_events::*;
use shareledger_projections::Resource;

/// Anything but a file passes.
pub(super) fn check(rules: &FileRules, resource: &Resource) -> Outcome {
    let Some(file) = resource.file() else { return Ok(()) };
    if let Some(most) = rules.max_size.filter(|most| file.size > *most) {
        let detail =
            format!("it has {} bytes; at most {most} may be shared (`maxFileSize`)", file.size);
        return Err(Refusal::against_policy(detail).with("maxFileSize", most));
    }
    if rules.allowed_types.is_empty() && rules.blocked_types.is_empty() {
        return Ok(());
    }
    // Windows drops these when it saves the file.
    let name = resource.name().trim_end_matches(['.', ' ']).to_lowercase();
    let by_name = mime_guess::from_path(&name).first_or_octet_stream();
    let named = |rule: &String| {
        name.ends_with(&format!(".{rule}")) || is_media_type(by_name.essence_str(), rule)
    };
    // The uploader chose the stored type, so it can block a file but never let one through.
    if rules.blocked_types.iter().any(|rule| named(rule) || is_media_type(&file.content_type, rule))
    {
        let detail = format!(
            "these types may not be shared (`blockedFileTypes`): {}",
            rules.blocked_types.join(", ")
        );
        return Err(
            Refusal::against_policy(detail).with("blockedFileTypes", rules.blocked_types.clone())
        );
    }
    if !rules.allowed_types.is_empty() && !rules.allowed_types.iter().any(named) {
        let detail = format!(
            "only these types may be shared (`allowedFileTypes`): {}",
            rules.allowed_types.join(", ")
        );
        return Err(
            Refusal::against_policy(detail).with("allowedFileTypes", rules.allowed_types.clone())
        );
    }
    Ok(())
}

fn is_media_type(media_type: &str, rule: &str) -> bool {
    rule.strip_suffix('*').map_or(media_type == rule, |prefix| media_type.starts_with(prefix))
}
