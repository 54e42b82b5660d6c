//! The pages that a link's visitors see.

use askama::Template;
use shareledger_core::queries::visitors::landing::{Landing, Level, SharedFile};
use shareledger_core::translations::translate;
use shareledger_http::pages::PageContext;

#[derive(Template)]
#[template(path = "visitor/landing.html")]
pub struct LandingPage<'a> {
    pub context: &'a PageContext,
    pub link: String,
    pub landing: Landing,
    pub level: Level,
}

impl LandingPage<'_> {
    fn shared_by(&self) -> String {
        let sharer = self.landing.shared_by.clone();
        let verb = if self.landing.upload_only { "requested" } else { "shared" };
        let key = format!("{verb}-by{}", if sharer.is_some() { "" } else { "-organisation" });
        let values = [
            ("name", sharer.unwrap_or_default().into()),
            ("organization", self.context.organization.clone().into()),
        ];
        translate(self.context.language, &key, &values)
    }

    fn title(&self) -> String {
        match &*self.landing.title {
            "" if self.landing.upload_only => self.context.t("send-files"),
            "" => self.context.t("shared-files"),
            title => title.into(),
        }
    }
}

#[derive(Template)]
#[template(path = "visitor/viewer.html")]
pub struct ViewerPage<'a> {
    pub context: &'a PageContext,
    pub link: String,
    pub file: SharedFile,
    /// The id of the folder to go back to.
    pub folder: String,
    pub may_download: bool,
    /// Where the link shows pictures of pages.
    pub page: u32,
    pub page_count: u32,
}

#[derive(Template)]
#[template(path = "visitor/terms.html")]
pub struct TermsPage<'a> {
    pub context: &'a PageContext,
    pub link: String,
    pub text: &'a str,
    pub sha256: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Step {
    LinkPassword,
    GuestSignIn,
    AskForCode,
    Code,
}

#[derive(Template)]
#[template(path = "visitor/sign_in.html")]
pub struct SignInPage<'a> {
    pub context: &'a PageContext,
    pub link: String,
    pub step: Step,
    pub email: String,
    pub wrong: bool,
    pub note: Option<&'static str>,
    pub offers_password: bool,
}

/// A button that posts to the page's own address.
#[derive(Template)]
#[template(path = "visitor/confirm.html")]
pub struct ConfirmPage<'a> {
    pub context: &'a PageContext,
    pub title: &'static str,
    pub offers_password: bool,
}
