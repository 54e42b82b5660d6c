//! The words of mails and pages, in English and Korean.

use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource, FluentValue};
use shareledger_events::{Language, Named};
use std::sync::LazyLock;

pub fn source(language: Language) -> &'static str {
    macro_rules! texts {
        ($code:literal: $($part:literal),*) => { concat!($(include_str!(concat!($code, "/", $part, ".ftl"))),*) };
        ($code:literal) => { texts!($code: "auditing", "common", "confirmations", "events", "files", "keeping", "alerts", "people", "refusals", "sharing", "single_sign_on", "stores", "undo") };
    }
    match language {
        Language::English => texts!("en"),
        Language::Korean => texts!("ko"),
    }
}

fn bundle(language: Language) -> FluentBundle<FluentResource> {
    let mut bundle =
        FluentBundle::new_concurrent(vec![language.name().parse().expect("a language tag")]);
    // The marks would end up inside URLs and codes that people copy.
    bundle.set_use_isolating(false);
    let resource =
        FluentResource::try_new(source(language).to_owned()).expect("the translations parse");
    bundle.add_resource(resource).expect("no message is defined twice");
    bundle
}

static BUNDLES: LazyLock<Vec<FluentBundle<FluentResource>>> =
    LazyLock::new(|| Language::ALL.iter().copied().map(bundle).collect());

/// For a key that is put together from data, which may name something that has no words.
pub fn has(key: &str) -> bool {
    BUNDLES[0].has_message(key)
}

pub fn translate(language: Language, key: &str, values: &[(&str, FluentValue)]) -> String {
    let bundle = &BUNDLES[language as usize];
    let pattern = bundle.get_message(key).and_then(|message| message.value());
    let arguments = values.iter().cloned().collect::<FluentArgs>();
    let mut errors = Vec::new();
    let text = pattern
        .map(|pattern| bundle.format_pattern(pattern, Some(&arguments), &mut errors).into_owned());
    // Every test that renders a page or a mail thereby checks its keys.
    debug_assert!(
        text.is_some() && errors.is_empty(),
        "{key} in {}: missing, or {errors:?}",
        language.name()
    );
    text.unwrap_or_else(|| key.to_owned())
}

#[cfg(test)]
mod tests {
    use super::{BUNDLES, Language, source};
    use std::collections::{BTreeMap, BTreeSet};

    /// Each message with the variables that it uses.
    fn messages(language: Language) -> BTreeMap<&'static str, BTreeSet<&'static str>> {
        let mut found = BTreeMap::<_, BTreeSet<_>>::new();
        let mut key = "";
        for line in source(language).lines().filter(|line| !line.starts_with('#')) {
            if line.starts_with(|c: char| c.is_ascii_lowercase()) {
                key = line.split_once(" =").unwrap().0;
            }
            let variables = line.split('$').skip(1).filter_map(|rest| rest.split(' ').next());
            found.entry(key).or_default().extend(variables);
        }
        found
    }

    #[test]
    fn both_languages_have_every_message_with_the_same_variables() {
        assert_eq!(messages(Language::English), messages(Language::Korean));
        assert_eq!(BUNDLES.len(), 2);
    }
}
