//! Macros that let a handler describe itself for OpenAPI, without that being compiled into the server.
//!
//! The server serves the committed `docs/openapi.json`. utoipa, which generates that document, runs only
//! with the cargo feature `openapi`, which only the test in `server/openapi` turns on.

use proc_macro::TokenStream;
use proc_macro2::{Ident, TokenTree};
use quote::{format_ident, quote};

/// Gives a handler its method and path, as in `#[route(get, path = "/api/me", responses(…))]`.
///
/// The arguments are those of `utoipa::path`. The handler is served once `routes!` lists it.
#[proc_macro_attribute]
pub fn route(arguments: TokenStream, handler: TokenStream) -> TokenStream {
    let arguments = proc_macro2::TokenStream::from(arguments);
    let handler = proc_macro2::TokenStream::from(handler);
    let method = arguments.clone().into_iter().next();
    // The first token after the word `path` is its equals sign.
    let path = tokens_after("path", &arguments).nth(1);
    let name = tokens_after("fn", &handler).next();
    let (Some(method), Some(path), Some(TokenTree::Ident(name))) = (method, path, name) else {
        return quote!(compile_error!("write #[route(METHOD, path = \"…\")] on a function");)
            .into();
    };
    let route = route_function(&name);
    let method = Ident::new(&method.to_string().to_uppercase(), method.span());
    let description = format_ident!("__path_{name}");
    quote! {
        #[cfg_attr(feature = "openapi", utoipa::path(#arguments))]
        #handler

        pub(crate) fn #route() -> shareledger_http::routes::Route {
            shareledger_http::routes::Route {
                method: axum::routing::MethodFilter::#method,
                path: #path,
                handler: shareledger_http::handler::ErasedHandler::new(#name),
                #[cfg(feature = "openapi")]
                describe: shareledger_http::openapi::describe::<#description>,
            }
        }
    }
    .into()
}

/// Makes the `Routes` of some handlers that have `#[route]`, as in `routes![list_users, groups::read_group]`.
#[proc_macro]
pub fn routes(handlers: TokenStream) -> TokenStream {
    let tokens = Vec::from_iter(proc_macro2::TokenStream::from(handlers));
    let is_comma = |token: &TokenTree| matches!(token, TokenTree::Punct(it) if it.as_char() == ',');
    let calls = tokens.split(is_comma).filter_map(|path| match path.split_last()? {
        (TokenTree::Ident(name), modules) => {
            let route = route_function(name);
            Some(quote!(#(#modules)* #route()))
        }
        _ => Some(quote!(compile_error!("list the names of handlers"))),
    });
    quote!(shareledger_http::routes::Routes::of(vec![#(#calls),*])).into()
}

/// Accepts the attributes that utoipa reads, and generates nothing.
#[proc_macro_derive(ToSchema, attributes(schema, serde))]
pub fn to_schema(_: TokenStream) -> TokenStream {
    TokenStream::new()
}

/// Accepts the attributes that utoipa reads, and generates nothing.
#[proc_macro_derive(IntoParams, attributes(param, into_params, serde))]
pub fn into_params(_: TokenStream) -> TokenStream {
    TokenStream::new()
}

fn route_function(handler: &Ident) -> Ident {
    format_ident!("route_of_{handler}")
}

fn tokens_after(word: &str, tokens: &proc_macro2::TokenStream) -> impl Iterator<Item = TokenTree> {
    let is_the_word = move |token: &TokenTree| matches!(token, TokenTree::Ident(it) if it == word);
    tokens.clone().into_iter().skip_while(move |token| !is_the_word(token)).skip(1)
}
