//! Finding and reading the file of `include_model!`.

use std::path::{Path, PathBuf};

use proc_macro2::{Ident, Span, TokenStream};
use wsts_compiler::Options;
use wsts_formats::{Format, Problem, ta, write};

pub(crate) fn expand(input: TokenStream, options: Options) -> syn::Result<TokenStream> {
    let literal: syn::LitStr = syn::parse2(input)?;
    let name = literal.value();
    let span = literal.span();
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
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let format = Format::from_extension(&extension).filter(|format| format.is_includable());
    let Translation { text, warnings } = match format {
        Some(format) => translate(&name, &text, format).map_err(fail)?,
        None if extension == "ta" || extension == "eta" => automaton(&name, &text).map_err(fail)?,
        None => Translation { text, warnings: Vec::new() },
    };
    let warnings = warnings.iter().map(|message| warning(span, message));
    let models = wsts_compiler::expand_file(&name, &text, span, options);
    let path = path.to_string_lossy();
    // Cargo rebuilds when a file of `include_bytes!` changes.
    Ok(
        quote::quote!(const _: &[::core::primitive::u8] = ::core::include_bytes!(#path); #(#warnings)* #models),
    )
}

/// Stable Rust has no warnings for macros, but it warns of a deprecated constant.
fn warning(span: Span, message: &str) -> TokenStream {
    let name = Ident::new("INCLUDED_NET", span);
    quote::quote!(const _: () = { #[deprecated(note = #message)] const #name: () = (); #name };)
}

struct Translation {
    text: String,
    warnings: Vec<String>,
}

fn placed(name: &str, text: &str, problem: &Problem) -> String {
    let position = wsts_compiler::position(text, problem.range.start);
    format!("{name}:{position}: {}", problem.message)
}

/// A threshold automaton in the language, named after its file.
fn automaton(name: &str, text: &str) -> Result<Translation, String> {
    let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
    let read = ta::read(text).map_err(|problem| placed(name, text, &problem))?;
    let written =
        write::protocols(&read.model, &stem).map_err(|cause| format!("{name}: {cause}"))?;
    let warnings = read.warnings.iter().map(|problem| placed(name, text, problem));
    let omissions = written.omissions.iter().map(|omission| format!("{name}: {omission}"));
    Ok(Translation { warnings: warnings.chain(omissions).collect(), text: written.text })
}

/// A place/transition net in the language, named after its file.
fn translate(name: &str, text: &str, format: Format) -> Result<Translation, String> {
    let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy();
    let placed = |problem: &Problem| placed(name, text, problem);
    let import = format.read(text).map_err(|problem| placed(&problem))?;
    let warnings = import.warnings.iter().map(placed).collect();
    let text =
        write::wsts(&import.into_model(&stem)).map_err(|cause| format!("{name}: {cause}"))?;
    Ok(Translation { text, warnings })
}
