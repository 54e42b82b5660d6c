//! Whether a change to a link lets anyone do more than before.

use ipnet::IpNet;
use shareledger_events::{LinkOptions, LinkTerms, PreviewMode, Time};

/// What a link allows, and from which addresses.
pub type Bounds<'a> = (&'a LinkTerms, &'a LinkOptions, &'a [IpNet]);

/// Whether anyone could do something within the `new` bounds that the `old` did not let them.
pub fn widens((new, new_options, new_ips): Bounds, (old, old_options, old_ips): Bounds) -> bool {
    let in_old = |network: &IpNet| old_ips.iter().any(|old| old.contains(network));
    let open = |terms: &LinkTerms, minute| terms.hours.is_none_or(|hours| hours.contains(minute));
    // Each field is named, so that a new one cannot be forgotten here. File rules are the policy's.
    let LinkTerms {
        resources,
        access,
        starts_at,
        expires_at,
        max_downloads,
        allow_preview: _,
        allow_download,
        hours,
        require_otp,
        watermark,
        files: _,
    } = new;
    resources.iter().any(|resource| !old.resources.contains(resource))
        || *access < old.access
        || *starts_at < old.starts_at
        || expires_at.unwrap_or(Time::MAX) > old.expires_at.unwrap_or(Time::MAX)
        || max_downloads.unwrap_or(u32::MAX) > old.max_downloads.unwrap_or(u32::MAX)
        || (new.previews_allowed(new_options.preview_mode)
            && !old.previews_allowed(old_options.preview_mode))
        || options_widen(new_options, old_options)
        || (*allow_download && !old.allow_download)
        || (!require_otp && old.require_otp)
        || (!watermark && old.watermark)
        || (!old_ips.is_empty() && (new_ips.is_empty() || !new_ips.iter().all(in_old)))
        || (*hours != old.hours
            && (0..24 * 60).any(|minute| open(new, minute) && !open(old, minute)))
}

fn options_widen(new: &LinkOptions, old: &LinkOptions) -> bool {
    let &LinkOptions {
        pinned,
        allow_upload,
        upload_only,
        max_uploads,
        max_upload_bytes,
        preview_mode,
        consent,
        ask_name: _,
    } = new;
    let takes_more = !old.allow_upload
        || max_uploads > old.max_uploads
        || max_upload_bytes > old.max_upload_bytes;
    (!pinned && old.pinned)
        || (allow_upload && takes_more)
        || (!upload_only && old.upload_only)
        || (preview_mode == PreviewMode::Original && old.preview_mode == PreviewMode::Pages)
        || (old.consent.is_some() && consent != old.consent)
}
