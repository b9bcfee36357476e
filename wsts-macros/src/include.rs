//! Finding and reading the file of `include_model!`.

use std::path::{Path, PathBuf};

use proc_macro2::TokenStream;
use wsts_compiler::Options;

pub(crate) fn expand(input: TokenStream, options: Options) -> syn::Result<TokenStream> {
    let literal: syn::LitStr = syn::parse2(input)?;
    let (name, span) = (literal.value(), literal.span());
    let fail = |message: String| syn::Error::new(span, message);
    let beside = span.unwrap().local_file().and_then(|source| Some(source.parent()?.join(&name)));
    let in_package =
        std::env::var_os("CARGO_MANIFEST_DIR").map(|root| PathBuf::from(root).join(&name));
    let path = [beside, in_package].into_iter().flatten().find(|path| path.exists());
    let path = path.and_then(|path| std::path::absolute(path).ok());
    let path = path.ok_or_else(|| {
        fail(format!(
            "there is no file `{name}` beside this source file, or in the package's folder"
        ))
    })?;
    let bytes = std::fs::File::open(&path).and_then(wsts_formats::read_limited);
    let bytes = bytes.map_err(|error| fail(format!("cannot read `{name}`: {error}")))?;
    let text = wsts_formats::decode(bytes)
        .map_err(|problem| fail(format!("{name}: {}", problem.message)))?;
    let text = if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("pnml")) {
        translate(&name, &text).map_err(fail)?
    } else {
        text
    };
    // Cargo rebuilds when a file of `include_bytes!` changes.
    let (models, path) =
        (wsts_compiler::expand_file(&name, &text, span, options), path.to_string_lossy());
    Ok(quote::quote!(const _: &[::core::primitive::u8] = ::core::include_bytes!(#path); #models))
}

/// A PNML net in the language, named after its file.
fn translate(name: &str, text: &str) -> Result<String, String> {
    let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
    let import = wsts_formats::pnml::read(text).map_err(|problem| {
        format!(
            "{name}:{}: {}",
            wsts_compiler::position(text, problem.range.start),
            problem.message
        )
    })?;
    wsts_formats::write::wsts(&import.into_model(&stem)).map_err(|cause| format!("{name}: {cause}"))
}
