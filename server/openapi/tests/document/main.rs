//! Generates the OpenAPI document from the handlers, and holds the committed one true to it.

mod plain_forms;
mod releases;

use shareledger_http::openapi::{DOCUMENT, SECTIONS};
use shareledger_http::routes::Section;
use shareledger_runtime::error::problem::Problem;
use utoipa::openapi::path::{Operation, ParameterBuilder, ParameterIn};
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{
    Content, InfoBuilder, OpenApi, PathItem, Ref, RefOr, Required, ResponseBuilder,
};
use utoipa::{PartialSchema, ToSchema};

#[test]
fn the_committed_openapi_document_is_that_of_the_code() -> anyhow::Result<()> {
    let generated =
        serde_json::to_string_pretty(&plain_forms::of(serde_json::to_value(generate())?))? + "\n";
    if generated != DOCUMENT {
        let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/openapi.json");
        std::fs::write(path, generated)?;
        panic!("copy {path} to docs/openapi.json, and check that nothing was taken away");
    }
    Ok(())
}

#[test]
fn every_section_has_its_place_in_the_documentation() {
    let names = Vec::from_iter(sections().into_iter().map(|(name, _)| name));
    assert_eq!(names, SECTIONS);
}

#[test]
#[should_panic(expected = "two types are called Twin")]
fn two_types_of_one_name_are_refused() {
    #[derive(ToSchema)]
    #[schema(as = Twin, value_type = bool)]
    struct One(#[expect(dead_code, reason = "it only describes a schema")] bool);
    #[derive(ToSchema)]
    #[schema(as = Twin, value_type = String)]
    struct Other(#[expect(dead_code, reason = "it only describes a schema")] String);
    #[utoipa::path(post, path = "/", request_body = One, responses((status = 200, body = Other)))]
    #[expect(dead_code, reason = "it only describes a route")]
    fn route() {}

    shareledger_http::openapi::describe::<__path_route>(&mut OpenApi::default());
}

fn sections() -> Vec<Section> {
    let crates = [
        shareledger_api_access::sections(),
        shareledger_api_dialects::sections(),
        shareledger_api_files::sections(),
        shareledger_api_history::sections(),
        shareledger_api_links::sections(),
        shareledger_api_people::sections(),
    ];
    let mut sections = Vec::from_iter(crates.into_iter().flatten());
    sections.sort_by_key(|(name, _)| SECTIONS.iter().position(|it| it == name));
    sections
}

/// All sections go into one document, where two types of one name would meet.
fn describe(document: &mut OpenApi, (name, routes): Section) {
    routes.descriptions.iter().for_each(|describe| describe(document));
    for (_, operation) in document.paths.paths.values_mut().flat_map(operations) {
        operation.tags.get_or_insert_with(|| vec![name.to_owned()]);
    }
}

fn operations(item: &mut PathItem) -> impl Iterator<Item = (&'static str, &mut Operation)> {
    let PathItem { get, head, post, put, patch, delete, options, .. } = item;
    let methods = [
        ("GET", get),
        ("HEAD", head),
        ("POST", post),
        ("PUT", put),
        ("PATCH", patch),
        ("DELETE", delete),
        ("OPTIONS", options),
    ];
    methods.into_iter().filter_map(|(method, operation)| Some((method, operation.as_mut()?)))
}

fn generate() -> OpenApi {
    let mut document = OpenApi::default();
    sections().into_iter().for_each(|section| describe(&mut document, section));
    document.info = InfoBuilder::new()
        .title("Shareledger")
        .version(env!("CARGO_PKG_VERSION"))
        .description(Some(
            "Responses carry `Ledger-Position` and `X-Request-ID`. Any request takes \
             `Ledger-Min-Position`; authenticated writes take `If-Match` and `Idempotency-Key`.",
        ))
        .build();
    document.security = Some(vec![SecurityRequirement::new("bearer", [""; 0])]);
    let components = document.components.get_or_insert_default();
    components
        .add_security_scheme("bearer", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    components.schemas.insert(Problem::name().into(), Problem::schema());
    for (path, item) in &mut document.paths.paths {
        operations(item).for_each(|(_, operation)| complete(path, operation));
    }
    document
}

/// Adds what all operations share, so that no handler has to repeat it.
fn complete(path: &str, operation: &mut Operation) {
    let in_path = path
        .split('/')
        .filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'))
        .map(|name| {
            let parameter = ParameterBuilder::new()
                .name(name)
                .parameter_in(ParameterIn::Path)
                .required(Required::True);
            parameter.schema(Some(String::schema())).build().into()
        });
    let parameters: Vec<_> =
        in_path.chain(operation.parameters.take().unwrap_or_default()).collect();
    operation.parameters = Some(parameters).filter(|parameters| !parameters.is_empty());

    let responses = &mut operation.responses.responses;
    for (status, response) in responses.iter_mut() {
        if let RefOr::T(response) = response
            && response.description.is_empty()
        {
            let status = status.parse::<axum::http::StatusCode>().ok();
            response.description =
                status.and_then(|status| status.canonical_reason()).unwrap_or("A refusal").into();
        }
    }
    responses.entry("default".into()).or_insert_with(|| {
        let problem = Content::new(Some(Ref::from_schema_name(Problem::name())));
        let refusal = ResponseBuilder::new()
            .description("A refusal")
            .content("application/problem+json", problem);
        match path.starts_with("/s/") {
            true => refusal.content("text/html", Content::new(Some(String::schema()))).into(),
            false => refusal.into(),
        }
    });
}
