//! A tenant's name, colour and logo.

use crate::openapi::ToSchema;
use crate::public_url::PublicUrl;
use serde::Serialize;
use shareledger_events::Logo;
use shareledger_projections::Brand;

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct BrandView {
    pub name: Option<String>,
    pub color: Option<String>,
    pub logo_url: Option<String>,
}

pub fn color_text(color: [u8; 3]) -> String {
    format!("#{}", hex::encode(color))
}

/// By its hash, so that nobody finds other tenants' by counting.
pub fn logo_path(logo: &Logo) -> String {
    format!("/brand/logos/{}", hex::encode(logo.sha256))
}

pub fn brand(brand: &Brand, base: &PublicUrl) -> BrandView {
    BrandView {
        name: brand.name.as_deref().map(str::to_owned),
        color: brand.color.map(color_text),
        logo_url: brand.logo.as_ref().map(|logo| base.url(&logo_path(logo))),
    }
}
